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
    "omitted": ("Tables not kept", "Tablas no guardadas"),
    "projects": ("Projects", "Proyectos"),
    "cost": ("Cost", "Costo"),
    "spill_cost": ("Spill", "Vertimiento"),
    "deficit": ("Deficit", "Déficit"),
    "unserved": ("Demand beyond the deficit tiers", "Demanda más allá de los escalones de déficit"),
    "surplus": ("Surplus that must be generated", "Excedente de generación forzada"),
    "water_shortfall": ("Water lacking for a negative inflow", "Agua faltante por un caudal negativo"),
    "fuel_shortfall": ("Fuel lacking", "Falta de combustible"),
    "dead_volume": ("Dead volume not filled", "Volumen muerto sin llenar"),
    "uncontrolled_spill": ("Spill before the reservoir is full", "Vertimiento sin el embalse lleno"),
    "head": ("Head too low", "Altura de caída insuficiente"),
    "final_storage": ("Final storage under its target", "Volumen final bajo su meta"),
    "end_values": ("After the last stage", "Tras la última etapa"),
    "irrigation": ("Irrigation not supplied", "Riego no abastecido"),
    "max_storage": ("Maximum storage", "Almacenamiento máximo"),
    "min_storage": ("Minimum storage", "Almacenamiento mínimo"),
}


def named(say: Language, name: str) -> str:
    return say(*_NAMES[name]) if name in _NAMES else name


def case_of(row: dict[str, Any]) -> str:
    """Of a row of `runs`."""
    return " / ".join(filter(None, (row["case_name"], row["variant"])))
