"""Train simulators' force and speed. The samples are our own, under their headings."""

import io

import pytest
from numpy.testing import assert_allclose

from railphase import read_runs

OUTPUTS = {
    "TrainRuns.jl": (
        "label,driving_mode,s,v,t,a,F_T,F_R,R_path,R_traction,R_wagons\n"
        ",accelerating,0.0,10.0,0.0,1.0,80000.0,900.0,0.0,500.0,400.0\n"
        ",cruising,150.0,20.0,10.0,0.0,8000.0,900.0,0.0,500.0,400.0\n"
        "signal,braking,350.0,20.0,20.0,-0.4,0.0,900.0,0.0,500.0,400.0\n",
        [1, 0.2, 0],
    ),
    "ms-eetc": (
        "Time [s],Position [m],Velocity [m/s],Force (el) [N],Force (pnb) [N],Speed limit [m/s],"
        "Force (acc) [N],Force (rgb) [N],Force [N],Max. Power [kW],Min. Power [kW],Energy [kWh]\n"
        "0,0,10,80000,0,30,80000,0,80000,1600,0,3\n"
        "10,150,20,-50000,-9000,30,0,-50000,-59000,0,-1000,-2\n"
        "20,350,10,,,30,,,,,,\n",
        [1, -0.8, -0.4],
    ),
    "ms-eetc, by parts": (
        "Time [s],Position [m],Velocity [m/s],Force (acc) [N],Force (rgb) [N],Force (pnb) [N]\n"
        "0,0,10,80000,0,0\n10,150,20,0,-50000,-9000\n20,350,10,0,0,0\n",
        [1, -0.8, 0],
    ),
    "RailwaySim": (
        "KP [km],Distance step [m],Time [s],Elapsed time [s],Elapsed time [hh:mm:ss],Speed [km/h],"
        "Speed restriction [km/h],Tractive Effort [kN],Braking Effort [kN],Resistance [kN]\n"
        "0,0,0,0,0:00:00,36,80,80,0,4\n0.15,150,10,10,0:00:10,72,80,0,50,4\n"
        "0.35,200,10,20,0:00:20,36,80,0,50,4\n",
        [1, -0.8, -0.4],
    ),
    "units as suffixes": (
        "time_s,position_m,speed_km_h,force_kn\n0,0,36,80\n10,150,72,-50\n20,350,0,0\n",
        [1, -0.8, 0],
    ),
}


@pytest.mark.parametrize(("text", "p_mw"), OUTPUTS.values(), ids=OUTPUTS)
def test_outputs(text, p_mw):
    with pytest.raises(ValueError, match="give efficiency"):
        read_runs(io.StringIO(text))
    (run,) = read_runs(io.StringIO(text), efficiency=0.8)
    assert (run.time_s.tolist(), run.position_km.tolist()) == ([0, 10, 20], [0, 0.15, 0.35])
    assert_allclose(run.p_mw, p_mw)


def test_a_cruise_in_one_step_keeps_its_force():
    rows = [
        (0, 0, 18, 90),
        (1, 19, 19, 90),
        (2, 39, 20, 10),
        (202, 4039, 20, 0),
        (203, 4058, 19, 0),
    ]
    text = "t [s],s [m],v [m/s],F [kN]\n" + "".join("{},{},{},{}\n".format(*row) for row in rows)
    (run,) = read_runs(io.StringIO(text), efficiency=1)
    assert_allclose(run.at([100, 201, 202])[1], [0.2, 0.2, 0])


def test_a_power_at_the_wheel_and_an_auxiliary_load():
    text = "t [s],km,P [MW]\n0,0,4\n60,1,-1\n"
    assert read_runs(io.StringIO(text), auxiliary_mw=0.5)[0].p_mw.tolist() == [4.5, -0.5]
    with pytest.raises(ValueError, match="Leave efficiency out, or name a power at the wheel"):
        read_runs(io.StringIO(text), efficiency=0.8)
    assert read_runs(io.StringIO(text), {"power": "P"}, efficiency=0.8)[0].p_mw.tolist() == [
        5,
        -0.8,
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"efficiency": 90}, "efficiency is 90: per cent"),
        ({"efficiency": 0}, "efficiency is 0"),
        ({"efficiency": 1, "auxiliary_mw": float("nan")}, "auxiliary_mw"),
        ({"columns": {"force": 3}}, "needs efficiency"),
        ({"efficiency": 1}, "row 3.*is negative"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        read_runs(io.StringIO("t [s],km,v [m/s],F [kN]\n0,1,0,-9\n9,0,-20,-9\n"), **options)


def test_the_advice_on_a_power_at_the_wheel(write):
    path = write("t [s],x [km],Power at wheel [kW]\n0,0,900\n60,1,-1000\n")
    with pytest.raises(ValueError, match=r"Name it.*also needs efficiency"):
        read_runs(path)
    assert read_runs(path, {"power": 2}, efficiency=0.9)[0].p_mw.tolist() == [1, -0.9]


def test_an_auxiliary_load_in_kilowatts_is_refused(write):
    with pytest.raises(ValueError, match="auxiliary_mw is 100: kilowatts"):
        read_runs(write("t [s],x [km],P [MW]\n0,0,1\n60,1,1\n"), auxiliary_mw=100)
