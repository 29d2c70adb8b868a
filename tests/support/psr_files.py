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

# Files to lay over those.
TWO_SYSTEMS = {
    "sddp.dat": options(systems="1 2"),
    "deme02su.dat": yearly("", {(2032, 1): [1.86, 1.68], (2032, 2): [0, 0]}),
    "interc.dat": "$version=1\n"
    + fixed(
        "!.Num ....Name.... FROM........ TO.......... Type Currency    CapacFT     LossFT    CapacTF     LossTF",
        {
            "Num": 1,
            "Name": "N -> S",
            "FROM": "Zona Norte",
            "TO": "Sur",
            "CapacFT": 1234.567,
            "LossFT": 0.02,
            "CapacTF": 5,
        },
    ).replace("\n", "\n!" + " " * 66 + "MW         pu\n", 1),
    "minterc002.dat": "!D/MM/YYYY  .Num ....Name.... KeyWord     Blck .....Value\n"
    "01/02/2032     1 N -> S       CapacFT        2         80\n"
    "01/02/2032     1 N -> S       CostFT         *          3\n",
    "csumint.dat": "! Res (...Nome...) ........LB ........UB ..coef ............ ..coef ............\n"
    "    4 Corte               -30         60     -2 N -> S\n",
}
RENEWABLES = {
    "cgndzn.dat": fixed(
        "!Num Name........ .Bus. Tipo #Uni .PotIns ..FatOpe Stat. TechTyp",
        {
            "Num": 1,
            "Name": "Viento",
            "Bus": 2,
            "Tipo": 1,
            "Uni": 1,
            "PotIns": 40,
            "FatOpe": 0.5,
            "Stat": 5,
            "TechTyp": 1,
        },
    ),
    "mgndzn.dat": "!d/mm/yyyy .Num Name........ .PotIns\n01/02/2032    1 Viento            60\n",
    "gndsitezn.dat": "$version=2\n!Code,Name\n5,Costa\n",
    "blrenw002zn0.dat": "$unit pu\n!Scn,Year,Month,Block,Costa\n1,0,1,1,0.1\n1,0,1,2,0.2\n1,0,2,1,0.3\n1,0,2,2,0.4\n",
    "cbatteryzn.dat": "!Code,Name,Bus,Existing,Emin,Emax,Einic,Pmax,ChargeEffic,DischargeEffic\n"
    "3,Pila,2,0,0,40,0.25,10,0.9,1\n",
}
LIMITS = {
    "chidrozn.dat": fixed(HYDRO, LAKE, RIVER | {"MinVT": 4.0}),
    "mxtomezn.dat": yearly("**** Planta:    1 Peñón        Penal:          2.5", {2031: [50] * 12}),
    "vminmezn.dat": yearly("**** Planta:    1 Peñón        Penal:           -1", {2032: [0, 30]}),
    "vespmezn.dat": yearly("**** Planta:    1 Peñón", {2032: [40, 90]}),
    "riegmezn.dat": yearly("NUM:   2 Vado                  Penal: 2          7.", {2032: [3, -2]}),
    "rgme02zn.dat": yearly("****      0.3   1 Apoyo        :>: H:   2 T:   1", {(2032, 1): [9, 9], (2032, 2): [0, 8]}),
    "gmme02zn.dat": yearly(
        "**** Planta:    1                               -1  3", {(2032, 1): [6, 6], (2032, 2): [0, 0]}
    ),
    "furamezn.dat": yearly("**** Fuel:      7 Gas natural", {2032: [900, 800]}),
    "genctr.dat": "$version=2\n"
    + "".join(
        f"!Code,Name,sys_id,signal,rhs_type,unit,penalty [k$/unit],#terms,Res\n1,{name},,<=,0,,0.5,2,0\n"
        f"!Name,sys_id,var_name,coef,unit\nPeñón,zn,HTurb,1,hm3\nVado,zn,{variable},-0.5,hm3\n!RHS\n12\n"
        for name, variable in (("Reparto", "HOutf"), ("Lluvia", "HInfl"))
    ),
}
FIXED_NETWORK = {
    "dbus.dat": " NUM. Tp ...NombreB.. Id  # tg Plnt Nombre Gener.Area\n"
    "    1  0 Presa        zn  1  1    1 Peñón           0\n"
    "    1  0 Presa        zn  2  1    2 Vado            0\n"
    "    2  0 Villa        zn  1  2    1 Gas             0\n",
    "dcirc.dat": "$version=2\n"
    "#BOR.   #BDE.NN  .RESIS.REACT Nome........(MVAR)(Tmn)(Tmx)(  MW)(MW) (Num) I C\n"
    "    1       2    1.250012.500 Troncal                        10.  12     1 0 0\n",
    "dbf002zn.dat": "!BCod ..Bus.Name.. LCod dd/mm/yyyy Llev ..Load..\n"
    + "".join(
        f"{bus:5} Bus             1 01/01/2030{block:5}{load:9}\n"
        for bus, load in ((1, 1), (2, 19))
        for block in (1, 2)
    ),
}
COMMA_NETWORK = {
    "dbus.dat": "!Code,Name,System,Area\n1,Presa,1,0\n2,Villa,1,0\n",
    "busconnection.dat": "!SystemId,BusCode,PlantType,PlantCode\nzn,1,H,1\nzn,1,H,2\n",
    "thermunitzn.dat": "!Code,Name,Plant,Bus\n5,G1,1,2\n6,G2,1,1\n",
    "dcirc.dat": "!Code,Name,BusFromCode,BusToCode,Existing,Resistance,Reactance,Rating\n"
    "1,Troncal,1,2,1,1.25,12.5,99\n",
    "mcirc.dat": "!Day,Month,Year,Code,Existing,Rating\n1,6,2031,1,0,10\n",
    "dload.dat": "!Code,Name,SystemCode,DemandCode,BusCode\n8,a,1,1,1\n9,b,1,1,2\n",
    "loadp_b002m.dat": "!code,Date,block,Pp\n" + "".join(f"8,1900/01/01,{b},1\n9,1900/01/01,{b},19\n" for b in (1, 2)),
}
