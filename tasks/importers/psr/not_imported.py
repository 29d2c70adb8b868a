"""All that the importer has not read: options, columns and files."""

import re

from .options import FILE
from .records import NAME, FileRecord
from .study import Study

_OUTPUTS = r".*(?<!\.dat)|(hparam|hresid|hdata|index|sddpdb|typdata|userunit|enaprn|gndheader_check|remap)(_w)?\.dat"
_OF_OTHER_PROGRAMS = (
    r"(cluster_\w+|psr\w[\w-]*|coral|optmain|est(class|clust|ima)|incred|hydgen|mapday\w+|gcbus|mcfobs)\.dat"
)
_OF_THE_NETWORK = (
    r"([dm](bus|circ|trans|seriescap|svc|area|load|cnv|dc|mtdc|busshunt)\w*|dbf\w+|loadp_\w+|\w+status_\w+|svcunits\w+"
    r"|[cm]?sumcirc\w*|busconnection|m?(hydro|therm)unit\w+|reserve_(area|bus|system)|volt)\.dat"
)
_KNOWN = {
    r"rs(me|se)\w*": "Requirements of reserves that have no set of plants",
    r"rr(me|se)\w*": "The spinning reserve of single plants",
    r"rgbckd\w*": "The reserve that backs renewable plants",
    r"reserve_\w+": "Reserve areas",
    r"opec(hd|tr)\w+": "Ramps, travel times and other hourly limits",
    r"(polca|polhid|hidtrb)\w+": "Polynomials of level and area, and kinds of turbine",
    r"genctr_int\w*": "Constraints by interpolation",
    r"(fuecnt|fccs|cc(me|se))\w+": "Fuel contracts, whose layout is not public; enter them in the table fuel_contracts",
    r"\w*gas\w*": "The gas network",
    r"m(hydro|therm)unit\w+": "Changes to single units",
    r"[dm](cnv|dc|mtdc)\w*": "Direct-current equipment other than lines between two line-commutated converters",
}
_OF_THE_SOLVER = r"NCPL_\w+|ITAL|MXLS|MNIT|MTHR|LTHR|FOUT|BINF|TBLK|CSDN"
_SAY_NOTHING = ("", "0", "0.", "0.0", "-1")


def report_not_imported(study: Study, has_network: bool) -> None:
    for records in (*study.read.values(), *study.by_keyword):
        _report_columns(study, records)
    count, ids = len(study.line.blocks), "|".join(re.escape(system.id) for system in study.systems)
    for file in study.folder.unused():
        counted = re.fullmatch(rf"(?:[a-z]+?|\w+_b)(\d\d\d?)0?(?:{ids}|m|w)?0?(?:_w)?\.dat", file)
        other_step = re.fullmatch(r"[a-z]{2,6}(me|se)\d*(\w\w)\.dat", file)
        if re.fullmatch(_OUTPUTS, file):
            study.report.not_needed("Other files", "Outputs, and files that are not .dat", file)
        elif re.fullmatch(_OF_OTHER_PROGRAMS, file):
            study.report.not_needed("Other files", "Options of PSR's other programs", file)
        elif file.endswith(tuple(f"{id}.dat" for id in study.other_ids)):
            study.report.not_needed("Other files", "Of systems that are not studied", file)
        elif not has_network and re.fullmatch(_OF_THE_NETWORK, file):
            study.report.not_needed(FILE, "The network, which it turns off", file)
        elif (counted and int(counted[1]) != count) or (other_step and other_step[1] != study.step):
            study.report.not_needed("Other files", "For another number of blocks or length of stage", file)
        elif not re.search(rb"^[^!$\n]*\d", study.folder.content(file, 1 << 16), re.MULTILINE):
            study.report.not_needed("Other files", "Without data", file)
        else:
            what = next((what for name, what in _KNOWN.items() if re.fullmatch(rf"{name}\.dat", file)), None)
            study.report.left_out("Other files", what or "Files that this importer does not read", file)
    _report_options(study)


def _report_columns(study: Study, records: list[FileRecord]) -> None:
    """Report the columns that hold something and were not read."""
    for record in (record for record in records if (record.layout.file, record.line) not in study.passed_over):
        layout = record.layout
        for column in [column for column in layout.places if column not in layout.asked]:
            if column not in NAME.split() and record.peek(column) not in _SAY_NOTHING:
                layout.asked.add(column)
                study.report.left_out(layout.file, "Columns that are not read", layout.labels[column])


def _report_options(study: Study) -> None:
    """Report the options of sddp.dat that the case does not follow."""
    options, report = study.options, study.report
    report.approximated(FILE, "Training stops on its own gap, not by the case's iterations and tolerance")
    if options.reads_future_cost():
        report.left_out(FILE, "The future cost function read for the study's end, so water left then is worth nothing")
    if not options.number("finite", 1):
        report.left_out(FILE, "The infinite horizon; see horizon.repeat_last_year")
    if options.number("objective", 1) != 1:
        report.approximated(FILE, "A policy is trained; none is read from an earlier run")
    if options.keyword("SIMH") or options.keyword("TDAY"):
        report.approximated(FILE, "The simulation is by block, not by hour or typical day")
    for name, value in options.keywords.items():
        if name in options.asked or name == "UMON" or value in _SAY_NOTHING or name.startswith(("DCRO", "DCHR")):
            continue
        if re.fullmatch(_OF_THE_SOLVER, name):
            report.not_needed(FILE, "Keywords of PSR's solver and of its hourly model", name)
        else:
            report.left_out(FILE, "Keywords that are not read", f"{name} {value}")
