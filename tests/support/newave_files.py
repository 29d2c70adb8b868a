"""An invented deck in NEWAVE's layouts: from November 2030 to the end of 2031, in two blocks.

Alta, in Leste, flows to Baixa, in Oeste, by way of its copy and of a plant that is not considered. Nova is to come.
"""

import struct

import numpy as np

YEARS = (2030, 2031)


def at(*cells):
    """Pairs of a column, from 0, and the text that begins there."""
    line = ""
    for column, text in zip(cells[::2], cells[1::2], strict=True):
        line = line.ljust(column) + str(text)
    return line


def text(*lines, headers=2):
    return "\n".join([" HEADER"] * headers + list(lines)) + "\n"


def months(year, value, start, width):
    """The months before the study are blank."""
    cells = ["" if year == 2030 and month < 11 else value for month in range(1, 13)]
    return str(year).ljust(start) + "".join(f"{cell:>{width}}" for cell in cells)


def by_block(year, values, indent, start, width):
    labels = [" " * indent + str(year)] + [""] * (len(values) - 1)
    return [label.ljust(start) + f"{value:{width}.4f}" * 12 for label, value in zip(labels, values, strict=True)]


def general(**changed):
    """By line. Values end in column 25."""
    lines = {4: 2, 6: 11, 7: 2030, 9: 1, 18: 12, 19: 30, 20: 1, 21: 2001, 22: 1, 33: 1, 34: 2, 37: 1, 40: 1, 41: 1}
    lines |= {3: 1, 47: 1, 51: 1, 55: 1, 57: 1, 61: 1, 64: 1} | {int(key[1:]): value for key, value in changed.items()}
    rows = {number: f"{'OPTION':21}{lines.get(number, 0):>4}" for number in range(2, 67)}
    return text("Invented", *(rows | {24: f"{'START':21}  20.0   80.0", 26: f"{'RATE':21} 10.0"}).values(), headers=0)


def plant(name, volumes=(0, 0), level=(100, 0), area=0, units=(0, 0, 0), tail=50, least=0, kind="D", teif=0, ip=0):
    """A record of hidr.dat: 0.01 MW for each m³/s and metre."""
    record = bytearray(b" " * 12 + bytes(724) + b" " * 56)
    record[: len(name)], record[791:] = name.encode("latin-1"), kind.encode()
    for layout, offset, *numbers in (
        ("2f", 40, *volumes),
        ("2f", 64, *level),
        ("f", 84, area),
        ("12i", 104, *[73] * 12),
        ("2i", 152, 1, units[0]),
        ("f", 176, units[1]),
        ("i", 516, units[2]),
        ("f", 536, 0.01 * bool(units[0])),
        ("f", 692, tail),
        ("i", 708, least),
        ("2fi", 724, teif, ip, 2),
        ("f", 787, volumes[1]),
    ):
        struct.pack_into("<" + layout, record, offset, *numbers)
    return bytes(record)


def amended(record, station=0, channel=0, reference=None, tailwater=None):
    """A record of hidr.dat with its natural station, the plant that it diverts to, or a straight tailwater curve."""
    record = bytearray(record)
    struct.pack_into("<i", record, 12, station)
    struct.pack_into("<i", record, 36, channel)
    if reference is not None:
        struct.pack_into("<f", record, 787, reference)
    if tailwater:
        struct.pack_into("<i2f", record, 544, 1, *tailwater)
        struct.pack_into("<i", record, 696, 1)
    return bytes(record)


def listed(code, name, station, below, group, start, status):
    cells = (f"{code:5}", name, f"{station:4}", f"{below:4}", f"{group:4}", f"{start:6.2f}", status, "   1", 2001, 2003)
    return at(*(part for pair in zip((0, 6, 19, 25, 30, 35, 44, 49, 58, 67), cells, strict=True) for part in pair))


def flows(width=320):
    """Three whole years and a month. Station 1 has 10 times the year's number, and station 2 has 5 more."""
    record = np.zeros((37, width), "<i4")
    record[:, 0] = 10 * (1 + np.arange(37) // 12)
    record[:, 1], record[:, 2] = record[:, 0] + 5, 8
    return record.tobytes()


def thermal(code, name, power, least):
    return f"{code:4} {name:12}  {power:4}.  90.   10.00  20.00" + f"{least:7.2f}" * 12 + f"{least / 2:7.2f}"


def both_years(*arguments):
    return [months(year, *arguments) for year in YEARS]


def factors(*values, indent=3, start=7, width=7):
    return [line for year in YEARS for line in by_block(year, values, indent, start, width)]


LAKE = {"volumes": (100, 300), "level": (100, 0.1), "area": 4, "kind": "M"}  # its mean level is 120
PLANTS = [
    plant("Alta", **LAKE, units=(2, 35, 50), least=3, teif=10, ip=20),
    plant("Baixa", (40, 40), units=(3, 20, 40)),
    plant("FICT.Alta", **LAKE),
    plant("Meio"),
    plant("Nova", (30, 30), units=(2, 10, 20)),
]
FILES = {
    "CASO.DAT": "INDICE.D01\n",
    "INDICE.D01": f"{'GENERAL':28}: GERAIS.D01\n",
    "GERAIS.D01": general(),
    "SISTEMA.DAT": text("   2", headers=3)
    + text(
        *(
            f"{code:4} {name:11} 0  500.00 2000.00    0.00    0.00 0.100 0.900 0.000 0.000"
            for code, name in ((1, "Leste"), (2, "Oeste"))
        ),
        " 999",
        headers=3,
    )
    + text("   1   2               0", *both_years("40.", 6, 8), "", *both_years("30.", 6, 8), " 999", headers=3)
    + text(
        "   1",
        *both_years("100.", 6, 8),
        months("POS", "100.", 6, 8),
        "   2",
        *both_years("60.", 6, 8),
        " 999",
        headers=3,
    )
    + text("   2    3  EOL", *both_years("10.", 6, 8), " 999", headers=3),
    "PATAMAR.DAT": text("  2")
    + text(*factors(0.25, 0.75, indent=0, start=4, width=8), headers=3)
    + text(" SUBSISTEMA", *[" HEADER"] * 3, "   1", *factors(1.3, 0.9), "9999", headers=0)
    + text("   2   1", *factors(0.5, 1), "9999", headers=5)
    + text("   2   3", *factors(1.6, 0.8), headers=4),
    "C_ADIC.DAT": text("   1  Leste", *both_years("999.", 6, 8), "   1  Leste", *both_years("-979.", 6, 8), " 999"),
    "LOSS.DAT": " 9999\n" * 3 + " 0001 0002\n      2030    .0100 .0200\n              .0300 .0400\n 9999\n",
    "AGRINT.DAT": text("   1   2   1  2.0000", " 999", headers=3)
    + text("   1   1 2031             25.     -1.", " 999", headers=3),
    "REE.DAT": text("   7 Serra          1", "   8 Vale           2", " 999", headers=3),
    "CONFHD.DAT": text(
        listed(1, "Alta", 1, 0, 7, 25, "EX"),
        listed(2, "Baixa", 2, 0, 8, 0, "EE"),
        listed(3, "FICT.Alta", 1, 4, 8, 25, "EX"),
        listed(4, "Meio", 4, 2, 8, 0, "NC"),
        listed(5, "Nova", 3, 0, 8, 0, "NE"),
    ),
    "HIDR.DAT": b"".join(PLANTS) + plant("") * 315,
    "VAZOES.DAT": flows(),
    "VAZPAST.DAT": text(
        *(f"{n:5} {'Posto':12}" + "".join(f"{10 * n + m:10.2f}" for m in range(1, 13)) for n in (1, 2, 3)), headers=3
    ),
    "MODIF.DAT": text(
        " USINA    1      Alta",
        " VMAXT    12 2030  50.000 '%'",
        " vmaxt     2 2031  290.125 'h'",
        " VMINT     1 2031  10.0 '%'",
        " VAZMINT   1 2031   6.00",
        " CFUGA    12 2030  60.00",
        " USINA    2",
        " NUMMAQ    2   1",
        " CDESVIO   5  100.",
    ),
    "EXPH.DAT": text(
        at(0, "   2 Baixa", 44, " 1/2031   20.0   3  1"),
        "9999",
        at(0, "   5 Nova", 18, "12/2030", 31, " 2", 38, "50.0"),
        at(44, " 2/2031   10.0"),
        "9999",
        headers=3,
    ),
    "DSVAGUA.DAT": text(
        *(
            f"{year}  {code:3}" + f"{flow:7.2f}" * 12 + "    1"
            for code, flow in ((1, -2), (3, -2), (4, -1), (2, 4))
            for year in YEARS
        ),
        "9999",
    ),
    "PENALID.DAT": text(at(1, "DESVIO", 14, " 3600.00"), at(1, "VAZMIN", 14, " 1800.00", 36, "  7")),
    "GHMIN.DAT": text("  2  12 2030  1     7.", "  2   2 2031  0     0.", "999"),
    "RE.DAT": text("  1     1   2", "999") + text("  1 11 2030 11 2030 0 1999.5", "  1 12 2030 12 2030 2 45.", "999"),
    "CVAR.DAT": "VALORES CONSTANTE NO TEMPO\n       ALF.x  LBD.x\n        25.0   35.0\n",
    "CONFT.DAT": text(at(0, "    1 Carvão", 21, "   1     EX      9"), at(0, "    2 Gás", 21, "   2     EE      9")),
    "TERM.DAT": text(thermal(1, "Carvão", 100, 18), thermal(2, "Gás", 50, 9)),
    "EXPT.DAT": text("   2 POTEF    60.00 12 2030  1 2031", "   2 IPTER    50.00  1 2031"),
    "MANUTT.DAT": text(at(0, " 1Owner", 17, "  1Carvão", 37, " 1 25112030   6     50.00")),
    "ADTERM.DAT": text("    1  Carvão        1", at(22, f"{27:12.2f}{36:12.2f}"), " 9999"),
    "CLAST.DAT": " HEADER\n XXXX XXXXXXXXXXXX XXXXXXXXXX XXXX.XX XXXX.XX\n"
    + text(at(0, "    9 Classe", 19, "Carvao", 30, " 100.00  120.00"), " 9999", headers=0)
    + text("    9    150.00  12 2030  12 2030"),
}


def registry(*records):
    return b"".join(records) + plant("") * (320 - len(records))


def river(plants, stations):
    """Files that put other plants in the deck: (record, station, code below), numbered from 1, with steady flows."""
    record = np.zeros((36, 320), "<i4")
    for station, flow in stations.items():
        record[:, station - 1] = flow
    rows = [
        listed(code, data[:12].decode("latin-1").strip(), station, below, 7, 50, "EX")
        for code, (data, station, below) in enumerate(plants, 1)
    ]
    return dict.fromkeys(("MODIF.DAT", "EXPH.DAT", "DSVAGUA.DAT", "GHMIN.DAT", "RE.DAT", "VAZPAST.DAT")) | {
        "CONFHD.DAT": text(*rows),
        "HIDR.DAT": registry(*(data for data, *_ in plants)),
        "VAZOES.DAT": record.tobytes(),
    }


def curve(*groups):
    """curva.dat: 30% in 2031 for these equivalent reservoirs, at 900 a MWh."""
    costs = text(*(at(0, f"{group:4}", 11, " 900.00") for group in groups), " 999")
    levels = [line for group in groups for line in (f"{group:4}", "2031 " + "  30.0" * 12)]
    return text("   0", headers=1) + costs + text(*levels, "9999", headers=3)


def listing(baixa=0.5):
    """Parts of pmo.dat. Leste's net load is its demand of 120 MW, times 1.3 in the first block."""
    return text(
        "  DADOS DE MERCADO LIQUIDO DE ENERGIA  (MWmedio)",
        "   SUBSISTEMA: Leste",
        "  PATAMAR:  1",
        *(f"  {year}" + "    156." * 12 for year in YEARS),
        "  PRODUTIBILIDADES DAS USINAS (MW/m3/s)",
        "     USINA           PRODT",
        "  Alta              0.7000",
        f"  Baixa             {baixa:.4f}",
        "  FICT.Alta         0.0000",
        "     USINA      PRODTM   PDTMIN",
        "      ENERGIA ARMAZENAVEL MAXIMA POR REE E POR CONFIGURACAO (MWmes)",
        "     CONFIG.   Serra          Vale",
        "       1           53.3           38.1",  # 200 hm³ at 0.7 and at 0.5, over 2.628
        "     ENERGIA ARMAZENADA INICIAL (MWmes E %EARMx)",
        "   Serra        Vale",
        "       11.9          9.5",  # 50 hm³ at 0.625, since its mean level is 112.5, and at 0.5
        "       22.3 %       25.0 %",
    )
