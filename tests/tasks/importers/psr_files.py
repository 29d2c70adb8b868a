"""An invented case in PSR's layouts: January and February 2032, a leap year, in two blocks."""

import re

HYDRO = (
    " NUM ...Nombre... .PV. .VAA .TAA #Uni Tipo ....Pot .FPMed. .QMax.. .VMin.. .VMax.. .VInic. Min.V+T ..ICP.. "
    "...IH.. .Area1. ..Vol1. .Area2. ..Vol2. .Cota1. .Vol1.. .Cota2. .Vol2.. .Ev1 .Ev2 tini"
)
THERMAL = (
    "!Num ...Nombre... #Uni Tipo .GerMin .GerMax ..Teif. ..Ih... .CVaria .MR. Comb ...G1.. .CEsp.1 ...G2.. .CEsp.2 "
    "NAdF ...1 ComT CTransp StartUp NGas"
)


def fixed(header, *rows):
    """Each row's cells by their labels, without dots. Numbers end under their labels; text begins there."""
    spans = {}
    for label in re.finditer(r"\S+", header.replace("!", " ", 1)):
        name = label[0].replace(".", "").replace("#", "").replace("+", "").replace("/", "")
        spans[next(key for key in (name, name + "b", name + "c") if key not in spans)] = label.span()
    lines = [header]
    for row in rows:
        line = [" "] * (len(header) + 12)
        for name, value in row.items():
            start = spans[name][0] if isinstance(value, str) else spans[name][1] - len(str(value))
            line[start : start + len(str(value))] = str(value)
        lines.append("".join(line).rstrip())
    return "\n".join(lines) + "\n"


def yearly(title, rows, periods=12):
    """Rows by year, or by year and block. Fields are 6 wide, so a long number touches the one before."""
    by_block = isinstance(next(iter(rows)), tuple)
    lines = [title] * bool(title) + ["A~no" + " Blk" * by_block + "".join(f" {n:.>5}" for n in range(1, periods + 1))]
    for key, cells in rows.items():
        keys = f"{key[0]}{key[1]:4}" if by_block else str(key)
        lines.append(keys + "".join(f"{cell:>6}" for cell in cells))
    return "\n".join(lines) + "\n"


def options(keywords="", systems="1", tiers="   10.     100.    90.     500.", **changed):
    given = {"coupling": 3, "step": 2, "inflows": 2, "maintenance": 1, "dynamic": 1, "network": 0, "losses": 0}
    given |= {"stages": 2, "series": 1, "blocks": "2 0", "extra": 0, "discount": "0.", "outflow": "9000."} | changed
    head = {
        "IDIOMA": "1  0=ING; 1=ESP",
        "OBJETIVO": 1,
        "OPCION": given["coupling"],
        "ETAPA": f"{given['step']}  1=SEMANAL; 2=MENSUAL",
        "CAUDALES": given["inflows"],
        "USA CRON. MANTENIMIENTO": given["maintenance"],
        "TIPO DE CONFIGURACION": given["dynamic"],
        "REPRESENTACION DE LA RED": given["network"],
        "PERDAS TRANSMISION": given["losses"],
        "HORIZONTE": 1,
        "SERIES A SIMULAR": 0,
        "MES/SEMANA INICIAL": 1,
        "ANO INICIAL": 2032,
        "NUMERO DE ETAPAS": given["stages"],
        "MES  COND. INIC. HIDRO": 1,
        "ANO COND. INIC. HIDRO": 2002,
        "NUMERO DE SISTEMAS": len(systems.split()),
        "NUMERO DE SERIES": given["series"],
        "NUMERO DE DISCRETIZ": 15,
        "NUMERO DE BLOQUES DEMANDA": given["blocks"],
        "NUMERO DE ANOS ADICIONAL": f"{given['extra']} 0 0",
        "NUMERO MAXIMO ITERACIONES": 10,
        "CRITERIO CONVERGENCIA": 0,
        "NIVEL INFORMES": 0,
        "TASA DE DESCUENTO": given["discount"],
        "PEN. DEFL. MINIMA": f"{given['outflow']}  us$/hm3   vert  0.  k$/hm3",
    }
    sections = {"SISTEMAS": systems, "Costo Deficit": f".....% ......c1 .....% ......c2\n{tiers}", "Keywords": keywords}
    lines = ["Invented", *(f"{label:<28}{value}" for label, value in head.items())]
    return "\n".join(lines + [f"{'-' * 25} {title} {'-' * 20}\n{text}" for title, text in sections.items()]) + "\n"


def history(flows, periods=12):
    """Each station's flow in each of the years from 2001, the same in all its periods."""
    lines = [" 1/2001" + "".join(f"{station:7}" for station in flows)]
    for year, row in enumerate(zip(*flows.values(), strict=True), 2001):
        lines += [f"{period:2}/{year}" + "".join(f"{flow:>7}" for flow in row) for period in range(1, periods + 1)]
    return "\n".join(lines) + "\n"


def topology(*stations):
    return "".join(f"{code:15}     {name:<25}{lower:10}\n" for code, name, lower in stations)


LAKE = {"NUM": 1, "Nombre": "Peñón", "PV": 11, "VAA": 2, "TAA": 2, "Uni": 2, "Tipo": 0, "Pot": 50.0, "FPMed": 0.5}
LAKE |= {"QMax": 100.0, "VMin": 10.0, "VMax": 82.0, "VInic": 0.5}
RIVER = {"NUM": 2, "Nombre": "Vado", "PV": 12, "Uni": 1, "Tipo": 0, "Pot": 25.0, "FPMed": 0.25, "QMax": 100.0}
GAS = {"Num": 1, "Nombre": "Gas", "Uni": 1, "Tipo": 0, "GerMax": 200.0, "CVaria": 2.0, "Comb": 7, "G1": 100.0}
GAS |= {"CEsp1": 4.0, "CTransp": 1.0}

# Demand is 200 MW in block 1 and 100 MW in block 2: 186 and 558 hours in January, 168 and 504 in February.
FILES = {
    "sddp.dat": options(),
    "sistem.dat": " NUM NOME                 ID UnM\n   1 Zona Norte           zn $\n   2 Sur                  su $\n",
    "durfix002.dat": "25\n75\n",
    "deme02zn.dat": yearly(
        "**** Load  :    1 Casas        Sgmnt:    1", {(2032, 1): ["37.200", "33.600"], (2032, 2): [55.8, 50.4]}
    ),
    "chidrozn.dat": fixed(HYDRO, LAKE, RIVER),
    "ctermizn.dat": "$version=1\n!234 123456789012 1234\n" + fixed(THERMAL, GAS),
    "ccombuzn.dat": "!Num Nome........ UComb.. Custo...\n   7 Gas natural  MMBtu         9.\n",
    "hinflw.dat": history({11: [5, "20.0000", 7], 12: [9, "30.0000", -99]}),
    "htopol.dat": topology((11, "Alto", 13), (13, "Medio", 12), (12, "Bajo", 0)),
}
