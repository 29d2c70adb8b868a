"""Words for the names that Cauce stores. One that is not listed is shown as it is stored."""

from typing import Any

from .language import Language

_NAMES = {
    "investment": ("Investment", "Inversión"),
    "generation": ("Generation", "Generación"),
    "flows": ("Transmission", "Transmisión"),
    "reservoirs": ("Reservoirs", "Embalses"),
    "violations": ("Deficit and missed limits", "Déficit y límites incumplidos"),
    "fuel_supply": ("Fuel", "Combustible"),
    "emissions": ("Emissions", "Emisiones"),
    "commitment": ("Commitment", "Arranques"),
    "start_cost": ("Starts", "Costo de arranque"),
    "elastic_demand": ("Elastic demand", "Demanda elástica"),
    "switching": ("Starts and stops", "Arranques y paradas"),
    "couplings": ("Combined cycles' couplings", "Acoplamientos de ciclos combinados"),
    "interruptions": ("Interruptions of links", "Interrupciones de enlaces"),
    "shifted_demand": ("Shifted demand", "Demanda desplazada"),
    "take_or_pay": ("Take-or-pay energy", "Energía de compra obligatoria"),
    "loan_accounts": ("Energy not returned", "Energía no devuelta"),
    "fuel_production": ("Fuel production", "Producción de combustible"),
    "waterway_flows": ("Waterways", "Conducciones"),
    "pipeline_flows": ("Pipeline tolls", "Peajes de ductos"),
    "omitted": ("Tables not kept", "Tablas no guardadas"),
    "projects": ("Projects", "Proyectos"),
    "cost": ("Cost", "Costo"),
    "spill_cost": ("Spill", "Vertimiento"),
    "deficit": ("Deficit", "Déficit"),
    "unserved": ("Demand beyond the deficit tiers", "Demanda más allá de los escalones de déficit"),
    "surplus": ("Surplus that must be generated", "Excedente de generación forzada"),
    "water_shortfall": (
        "Water lacking for a negative inflow, evaporation or seepage",
        "Agua faltante por un caudal negativo, evaporación o filtración",
    ),
    "fuel_shortfall": ("Fuel lacking", "Falta de combustible"),
    "fuel_deficit": ("Fuel demand not served", "Déficit de combustible"),
    "fuel_unserved": (
        "Fuel demand beyond the deficit tiers",
        "Demanda de combustible más allá de los escalones de déficit",
    ),
    "fuel_surplus": ("Fuel that nothing takes", "Excedente de combustible"),
    "fuel_node_shortfall": ("Fuel lacking at a node", "Falta de combustible en un nodo"),
    "dead_volume": ("Dead volume not filled", "Volumen muerto sin llenar"),
    "uncontrolled_spill": ("Spill before the reservoir is full", "Vertimiento sin el embalse lleno"),
    "head": ("Head too low", "Altura de caída insuficiente"),
    "final_storage": ("Final storage under its target", "Volumen final bajo su meta"),
    "end_values": ("After the last stage", "Tras la última etapa"),
    "waterway_minimum": ("Minimum flow of a waterway", "Caudal mínimo de una conducción"),
    "irrigation": ("Irrigation not supplied", "Riego no abastecido"),
    "min_up": ("Stopped too soon", "Parada prematura"),
    "min_down": ("Started too soon", "Arranque prematuro"),
    "startup_sequence": ("Start-up sequence cut short", "Secuencia de arranque interrumpida"),
    "heat": ("Heat lacking", "Falta de calor"),
    "spillway": ("Beyond the spillway", "Capacidad del vertedero excedida"),
    "flood_release": ("Flood release not made", "Erogado de crecida incumplido"),
    "inflow_level": ("Level too high for the inflow", "Cota excesiva para el caudal"),
    "low_level": ("Level under its target", "Cota bajo su meta"),
    "high_level": ("Level over its target", "Cota sobre su meta"),
    "firm_flow": ("Firm flow not sent", "Flujo firme no entregado"),
    "max_storage": ("Maximum storage", "Almacenamiento máximo"),
    "min_storage": ("Minimum storage", "Almacenamiento mínimo"),
    "co2": ("CO₂", "CO₂"),
    "so2": ("SO₂", "SO₂"),
    "nox": ("NOₓ", "NOₓ"),
    # The verdicts on a decision.
    "firm": ("Firm", "Firme"),
    "tie": ("Tie", "Empate"),
    "fixed": ("Fixed", "Fijada"),
    "untested": ("Not tested", "Sin comprobar"),
    # The kinds of project rule.
    "exclusive": ("Exclusive projects", "Proyectos excluyentes"),
    "associated": ("Associated projects", "Proyectos asociados"),
    "precedence": ("Precedence", "Precedencia"),
    "min_capacity": ("Minimum capacity", "Capacidad mínima"),
    "max_capacity": ("Maximum capacity", "Capacidad máxima"),
    "firm_energy": ("Firm energy", "Energía firme"),
    "firm_capacity": ("Firm capacity", "Potencia firme"),
    "budget": ("Budget", "Presupuesto"),
    # The tables and columns that `changes` most often name.
    "demand": ("Demand", "Demanda"),
    "profiles": ("Profile", "Perfil"),
    "inflows": ("Inflow", "Caudal"),
    "fuel_demand": ("Demand for fuel", "Demanda de combustible"),
    "indices": ("Index", "Índice"),
    "capacity_mw": ("capacity", "capacidad"),
    "reverse_capacity_mw": ("reverse capacity", "capacidad inversa"),
    "export_capacity_mw": ("export capacity", "capacidad de exportación"),
    "min_mw": ("minimum output", "generación mínima"),
    "max_output_mw": ("maximum output", "generación máxima"),
    "cost_per_mwh": ("variable cost", "costo variable"),
    "price_per_mwh": ("price", "precio"),
    "price_per_unit": ("price", "precio"),
    "cost_per_t": ("price", "precio"),
    "investment_millions": ("investment", "inversión"),
    "fixed_om_per_kw_year": ("fixed cost", "costo fijo"),
    "max_turbine_m3s": ("turbine flow", "caudal turbinable"),
    "production_mw_per_m3s": ("production factor", "factor de producción"),
    "max_storage_hm3": ("maximum storage", "volumen máximo"),
    "min_storage_hm3": ("minimum storage", "volumen mínimo"),
    "irrigation_m3s": ("irrigation", "riego"),
    "evaporation_mm_per_day": ("evaporation", "evaporación"),
    "rate_pu": ("forced outage rate", "tasa de indisponibilidad forzada"),
    "min": ("minimum", "mínimo"),
    "max": ("maximum", "máximo"),
}


def named(say: Language, name: str) -> str:
    return say(*_NAMES[name]) if name in _NAMES else name


def place_name(say: Language, asset: str) -> str:
    """The `asset` of a row of `violations`. It is the user's name, but for a joint reserve."""
    return say("the reserve", "la reserva") if asset == "reserve" else asset


def case_of(row: dict[str, Any]) -> str:
    """The case and variant of a row of `runs`, as one name."""
    return " / ".join(filter(None, (row["case_name"], row["variant"])))
