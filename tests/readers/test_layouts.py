"""One small run, written in many ways, must always read the same."""

import pytest
from numpy.testing import assert_allclose

from railphase._readers import read_runs

HEADER = "t [s],x [m],P [kW]\n"
BODY = "0,0,0\n10,62.5,1250.5\n30,1480,-300\n"
CLEAN = HEADER + BODY
SPACED = BODY.replace(",", " ")
BY_INDEX = {"time": (0, "s"), "position": (1, "m"), "power": (2, "kW")}


def assert_is_the_run(runs):
    (run,) = runs
    assert run.time_s.tolist() == [0, 10, 30]
    assert_allclose(run.position_km, [0, 0.0625, 1.48], rtol=1e-15)
    assert_allclose(run.p_mw, [0, 1.2505, -0.3], rtol=1e-15)


def with_column(heading, *cells, first=False):
    pairs = zip(CLEAN.splitlines(), (heading, *cells), strict=True)
    return "".join(f"{new},{line}\n" if first else f"{line},{new}\n" for line, new in pairs)


WITH_HEADER = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", " "),
    "comma and space": CLEAN.replace(",", ", "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "dos end of file": CLEAN + "\x1a",
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": HEADER + '0,0,0\n10,"62,5","1250,5"\n30,1480,-300\n',
    "thousands commas": HEADER + '0,0,0\n10,62.5,"1,250.5"\n30,"1,480",(300)\n',
    "thousands points": "t [s];x [m];P [kW]\n0;0;0\n10;62,5;1.250,5\n30;1.480;300-\n",
    "thousands spaces": "t [s];x [m];P [kW]\n0;0;0\n10;62,5;1\u202f250,5\n30;1 480;−300\n",
    "swiss thousands": "t [s];x [m];P [kW]\n0;0;0\n10;62.5;1'250.5\n30;1'480;-300\n",
    "fortran": HEADER + "0.D0,0.,.0\n1.0D+01,6.25E1,+1.2505d3\n30,1480,-300\n",
    "units in cells": "t,x,P\n0 s,0 m,0 W\n10s,62.5 m,1.2505 MW\n0.5 min,1.48 km,-300 kW\n",
    "km plus metres": "t [s],chainage,P [kW]\n0,K0+000,0\n10,K0+062.5,1250.5\n30,K1+480,-300\n",
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Run 12, morning; draft\n\n" + CLEAN,
    "details": "Train,IC 1\nMass,400,t\nTime,12:00\n2024-03-01\n1,2\n,,\n" + CLEAN,
    "long preamble": "".join(f"parameter_{i} = {i}.5\n" for i in range(150)) + CLEAN,
    "title with a stray quote": 'Wheels of 36" diameter\n' + CLEAN,
    "units row": "Time,Position,Power\ns,m,kW\n" + BODY,
    "units row with a 1": "Time,Position,Power,Notch\ns,m,kW,1\n" + BODY.replace("\n", ",3\n"),
    "bracketed units row": "Time Position Power\n[s] [m] [kW]\n---- ---- ----\n" + SPACED,
    "bare units row": "Time Position Power\ns m kW\n" + SPACED,
    "group names": "Motion,,Electrical\n" + CLEAN,
    "header in a comment": "# made by a script\n# t[s] x[m] P[kW]\n" + SPACED,
    "comment mark and tab": "#\tt[s]\tx[m]\tP[kW]\n" + BODY.replace(",", "\t"),
    "commented header and units": "// Run\n//\n// Time\tDistance\tPower\n// [s]\t[m]\t[kW]\n"
    + BODY.replace(",", "\t"),
    "names of several words": "Sim time (s) Train position (m) Active power (kW)\n" + SPACED,
    "aligned": "  Sim time s   Train position m   Power in kW\n" + BODY.replace(",", "     "),
    "aligned with tabs": "t [s]\tx [m]\t\tP [kW]\n0\t0\t\t0\n10\t62.5\t1250.5\n30\t1480\t-300\n",
    "spaced header over tabs": HEADER.replace(",", " ") + BODY.replace(",", "\t"),
    "quoted names": '"t [s]" "x [m]" "P [kW]"\n' + SPACED,
    "line break in a heading": '"Time\n[s]","Position\n[m]","Power\n[kW]"\n' + BODY,
    "markdown": "| t [s] | x [m] | P [kW] |\n|---|---|---|\n"
    + "".join(f"| {line.replace(',', ' | ')} |\n" for line in BODY.split()),
    "blank rows and comments": HEADER
    + "\n0,0,0\n,,\n# halt\n#5,1,1\n10,62.5,1250.5\n \n30,1480,-300",
    "header repeated": HEADER + "0,0,0\n" + HEADER + "10,62.5,1250.5\n30,1480,-300\n",
    "totals": CLEAN + "Total,1542.5,950.5\nMax,1480,1250.5\n\nEnded after 30 s\n",
    "totals under a label column": with_column("note", "", "", "", first=True) + "Sum,40,1,2\n",
    "trailing separators": HEADER + BODY.replace("\n", ",\n"),
    "out of order": HEADER + "30,1480,-300\n0,0,0\n10,62.5,1250.5\n",
    "row repeated": CLEAN + "10,62.5,1250.5\n",
    "index column": with_column("", "0", "1", "2", first=True),
    "row ids": with_column("ID", "1", "2", "3", first=True),
    "remarks": with_column("remark", '"Halt, 2; 3"', "", '"two\nlines"'),
    "remarks left off": "t [s],x [m],P [kW],remark\n0,0,0,start\n10,62.5,1250.5\n30,1480,-300\n",
    "spaced remarks": "t[s] x[m] P[kW] stop\n0 0 0 Old Town\n10 62.5 1250.5\n30 1480 -300 Bay\n",
    "rare spaced remarks": "t[s] x[m] P[kW] stop\n" + SPACED.replace("-300", "-300 Old Town"),
    "number in a spaced heading": "t [s] x [m] Power [kW] Motor 1 [A]\n"
    + SPACED.replace("\n", " 5\n"),
    "train name and number": "Train name,Train No,"
    + HEADER
    + "".join(f"{name},7,{row}\n" for name, row in zip("ABC", BODY.split(), strict=True)),
    "spaced train name": "Train   t [s]  x [m]  P [kW]\n"
    + "".join(f"IC 101  {line.replace(',', '  ')}\n" for line in BODY.split()),
    "train like a comment": with_column("train", "#12", "#12", "#12", first=True),
    "altitude": with_column("Altitude [m]", "1", "2", "3"),
    "speed": with_column("speed_km_h", "1", "2", "3"),
    "mechanical power": with_column("Mechanical power [kW]", "1", "2", "3"),
    "time step": with_column("time step [s]", "1", "2", "3"),
    "power factor": with_column("Power factor", "1", "1", "1"),
    "empty optional column": with_column("Q [kvar]", "", "", ""),
}


@pytest.mark.parametrize("text", WITH_HEADER.values(), ids=WITH_HEADER)
def test_files_with_a_header(write, text):
    assert_is_the_run(read_runs(write(text)))


WITHOUT_HEADER = {
    "commas": BODY,
    "padded": "".join("".join(f"{x:>10}" for x in row.split(",")) + "\n" for row in BODY.split()),
    "tabs and spaces": "0 0\t0\n10\t62.5  1250.5\n 30 1480 -300\n",
    "decimal commas": SPACED.replace(".", ","),
    "title and row count": "Run 7 of 9\n3\n" + SPACED,
    "details": "Mass,400,t\nDate,2024-03-01\n" + BODY,
    "title like a header": "Power of this train\n0 0 0 1\n10 62.5 1250.5 1\n30 1480 -300 2",
    "unknown headings": "aa,bb,cc\n" + BODY,
    "unknown spaced headings": "a b c d e\n" + SPACED,
}


@pytest.mark.parametrize("text", WITHOUT_HEADER.values(), ids=WITHOUT_HEADER)
def test_columns_by_index(write, text):
    assert_is_the_run(read_runs(write(text), BY_INDEX))


@pytest.mark.parametrize(
    "header",
    [
        "time_s,position_m,power_kw",
        "TIME (S),POSITION (M),POWER (KW)",
        "Time(sec),Distance(metres),Pel(kW)",
        "t/s,s/m,P/kW",
        "Zeit in s,Weg in m,Leistung in kW",
        "timeSec,pos.m,powerKW",
        "time_s,position_m,power_k_w",
        "Time [S],Position [M],Power [K W]",
        "seconds,metres,kW",
        "时间（s）,位置（m）,功率（kW）",  # noqa: RUF001
        "aika [s],matka [m],teho [kW]",
        "elapsed_time_s,head_position_m,Power (pantograph) [kW]",
    ],
)
def test_headings(write, header):
    assert_is_the_run(read_runs(write(f"{header}\n{BODY}")))


@pytest.mark.parametrize(
    "name", ["Pel [kW]", "pel [KW]", "Pel(kW)", "pel", ("Pel", "kW"), 2, [2, "kw"]]
)
def test_ways_to_name_a_column(write, name):
    text = with_column("P [kW]", "1", "2", "3").replace("P [kW]", "Pel [kW]", 1)
    assert_is_the_run(read_runs(write(text), {"power": name}))


REFUSED = {
    "empty": ("", "it is empty"),
    "header alone": (HEADER, "no rows of numbers"),
    "no header": (BODY, r"recognised as the time.*'position': \(1, 'km'\)"),
    "no unit": ("t [s],x [m],power\n" + BODY, r"row 2, column 'power'.*no unit.*\('power', 'kW'\)"),
    "unknown unit": ("t [s],x [m],power [hp]\n" + BODY, "'hp' is not one"),
    "milliwatts": ("t [s],x [m],power [mW]\n" + BODY, "'mW' is not one"),
    "multiplier": ("t [s],x [m],power x10 [kW]\n" + BODY, "no known unit"),
    "apparent power": ("t [s],x [m],power [kVA]\n" + BODY, "recognised as the power"),
    "coordinates": ("t [s],x [m],P [kW],y [m]\n" + BODY, "recognised as the position"),
    "two powers": (with_column("Power [MW]", 1, 2, 3), r"'P \[kW\]' or 'Power \[MW\]'"),
    "word": (CLEAN.replace("62.5", "ca. 62"), r"row 3, column 'x \[m\]': 'ca. 62' is not a number"),
    "underscore": (CLEAN.replace("1480", "1_480"), "row 4.*not a number"),
    "infinity": (CLEAN.replace("-300", "inf"), "row 4.*not a number"),
    "empty cell": (CLEAN.replace("62.5", ""), "row 3.*holds no value.*missing='skip'"),
    "bad first time": (HEADER + "oops" + BODY[1:], "row 2"),
    "bad last time": (CLEAN.replace("30,", "#REF!,"), "row 4.*holds no time"),
    "no last time": (CLEAN.replace("30,", ","), "row 4.*holds no time"),
    "thousands or decimals": ("t [s];x [m];P [kW]\n0;0;950\n9;5;1,250\n", "1.250 or 1250"),
    "points or thousands": ("t [s];x [m];P [kW]\n0;0;950\n9;5;1.250\n", "1.250 or 1250"),
    "both marks": ("t [s];x [m];P [kW]\n0;0;1.5\n9;5;2,5\n", "row 3.*another decimal mark"),
    "unquoted decimal comma": (CLEAN.replace(".", ","), "row 3.*has 5 cells"),
    "slip into an empty column": (
        with_column("note", "", "", "").replace("1250.5", "1,250.5"),
        "row 3.*has 5 cells",
    ),
    "cut off": (with_column("v", 1, 2, 3)[:-4], "row 4.*has 3 cells"),
    "cell lost between spaces": ("t[s] x[m] P[kW] v\n0 0 0 1\n1 5 2\n2 9 1 3\n", "row 3.*3 cells"),
    "row names": (HEADER + '"1",0,0,0\n"2",1,5,9\n', "row 2.*has 4 cells"),
    "open quote": (with_column("note", '"a', "b", "c"), "row 2.*not closed"),
    "section title": (HEADER + "0,0,0\nSecond train\n10,62.5,1\n", "row 3.*among the data"),
    "header sorted into the data": ("0,0,0\n" + HEADER + "1,1,1\n2,2,2\n", "data above"),
    "json": ('[{"t": 0}]', "JSON"),
    "one long row": ("1," * 100_000, "longer than the limit"),
}


@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_refusals_name_the_file_and_the_cause(write, text, message):
    with pytest.raises(ValueError, match=rf"run\.csv.*{message}"):
        read_runs(write(text))


@pytest.mark.parametrize(("decimal", "p_mw"), [(",", 0.00125), (".", 1.25)])
def test_decimal_settles_a_doubtful_number(write, decimal, p_mw):
    (run,) = read_runs(write("t [s];x [m];P [kW]\n0;0;950\n9;5;1,250\n"), decimal=decimal)
    assert run.p_mw.tolist() == [0.95, p_mw]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"postion": 1}, "Did you mean 'position'"),
        ({"power": "Pp [kW]"}, r"Did you mean 'P \[kW\]'"),
        ({"power": 3}, "has 3 columns, counted from 0"),
        ({"power": -1}, "counted from 0"),
        ({"power": (2, "km")}, "Use one of kW"),
        ({"power": (2, "MW")}, "the file says kW but columns says MW"),
        ({"power": 1, "position": 1}, "both power and position"),
        ({"train": (0, "s")}, "takes no unit"),
    ],
)
def test_mistakes_in_columns(write, columns, message):
    with pytest.raises(ValueError, match=message):
        read_runs(write(CLEAN), columns)


@pytest.mark.parametrize(
    "option",
    [
        {"decimal": ";"},
        {"missing": "drop"},
        {"timezone": "Mars"},
        {"encoding": "nope"},
        {"sheet": 0},
    ],
)
def test_mistakes_in_options(write, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        read_runs(write(CLEAN), **option)


def test_a_row_number_far_down_counts_every_line(write):
    rows = [f"{second},{second}.5,1\n\n" for second in range(20_000)]
    with pytest.raises(ValueError, match="row 40002,"):
        read_runs(write(HEADER + "".join(rows) + "20000,x,1\n"))
