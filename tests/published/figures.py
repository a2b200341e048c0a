"""Every published time-domain figure: as printed, as worked out independently, and the run that gives ours."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from tests.published import independent, runs


@dataclass(frozen=True)
class Figure:
    name: str
    printed: str
    computed: str  # ours is shown to as many decimals
    run: Callable[[], dict]
    key: str
    reason: str = ""
    share: float = 0.02  # of the computed figure, by which ours may differ
    scale: float = 0.0  # for a figure of zero: what that share is taken of

    @property
    def ours(self):
        return float(self.run()[self.key])

    @property
    def tolerance(self):
        return self.share * (self.scale or abs(float(self.computed)))


@dataclass(frozen=True)
class Section:
    title: str
    method: str
    figures: list[Figure]


def measured(run, *arguments, rows):
    """Figures from one run. A row is its key, name, printed figure, computed figure, and any reason."""
    return [
        Figure(name, printed, computed, partial(run, *arguments), key, *more)
        for key, name, printed, computed, *more in rows
    ]


def one(run, *arguments, row):
    return measured(run, *arguments, rows=[row])


ROUNDED = "The printed figure is rounded."


def cycling_loads():
    peaks = (("A", 1.314, "1.129"), ("B", 0.366, "1.826"), ("C", 1.658, "0.807"), ("D", 1.658, "0.807"))
    for case, frequency, ratio in peaks:
        row = ("ratio", f"13.1 {case}: load ratio at its resonance, {frequency} rad/min", "", ratio)
        yield from one(runs.sine_ratio, case, "plant.disturbance", frequency, row=row)
    yield from measured(runs.two_sines, rows=[
        ("slow", "13.2: load ratio at 0.01 rad/min", "very small", "0.020"),
        ("fast", "13.2: load ratio at 0.2 rad/min", "about 0.50", "0.400", "The example's own parameters give 0.40."),
    ])  # fmt: skip
    name = "13.3: setpoint ratio at the bandwidth, 2.73 rad/min"
    row = ("ratio", name, "0.707 at about 3", "0.707", "The printed bandwidth is read from a plot.")
    yield from one(runs.sine_ratio, "C", "XIC-901.sp", 2.73, row=row)
    reason = "The book's data are not printed, so the series is our own. The factor depends on the series."
    row = (
        "reduction",
        "13.5: standard deviation falls by",
        "5",
        f"{independent.series_reduction():.2f}",
        reason,
    )
    yield from one(runs.replayed_series, row=row)


def load_steps():
    for case, least_iae, least_peak, iae, peak in (
        ("A", ("1.85", "1.839", ROUNDED), ("3.15", "3.161", ROUNDED), "8.824", "3.482"),
        ("B", ("15.10", "15.09", ROUNDED), ("4.90", "4.908", ROUNDED), "37.67", "4.912"),
        ("C", ("0.55", "0.533", ROUNDED), ("1.95", "1.967", ROUNDED), "3.977", "2.566"),
        ("E", ("0.15", "0.150"), ("0.59", "0.588"), "3.824", "0.964"),
    ):
        yield from measured(runs.load_step, case, rows=[
            ("least iae", f"13.6 {case}: least possible IAE", *least_iae),
            ("least peak", f"13.6 {case}: least possible peak", *least_peak),
            ("iae", f"13.6 {case}: IAE under PI", "", iae),
            ("peak", f"13.6 {case}: peak under PI", "", peak),
        ])  # fmt: skip
    reason = "With the printed tuning, a load lag of 10 min is not quite enough."
    yield from one(runs.load_step, "13.7", row=("peak", "13.7: peak", "just within 0.40", "0.432", reason))
    yield from measured(runs.inverse_response, rows=[
        ("dip", "13.8: lowest point", "", "-0.228"),
        ("dip time", "13.8: time of the lowest point", "", "5.4"),
        ("top", "13.8: highest point", "", "1.242"),
        ("top time", "13.8: time of the highest point", "", "36.7"),
        ("iae", "13.8: IAE", "", "26.4"),
    ])  # fmt: skip


def stirred_tanks():
    yield from measured(runs.three_tanks, rows=[
        ("rest", "13.4: product with the valve half open, %", "3.0", "2.969", ROUNDED),
        ("peak", "13.4: peak, %", "", "0.363"),
        ("iae", "13.4: IAE, %·min", "", "7.46"),
        ("valve", "13.4: where the valve ends, %", "", "29.7"),
    ])  # fmt: skip
    kinetics = (
        "The printed kinetics give 0.483 at 85.4 °C. With both valves half open the tank rests at 85.5 °C."
    )
    yield from measured(runs.reactor_steps, rows=[
        ("rest", "13.12: concentration, mol/m³", "0.465", "0.483", kinetics),
        ("lag", "13.12: lag from the reactant valve, min", "12.4", "12.4"),
        ("reactant", "13.12: gain of the reactant valve, mol/m³ per %", "0.0097", "0.0097"),
        ("coolant", "13.12: gain of the coolant valve, mol/m³ per %", "0.00468", "0.00482",
         "The gain is proportional to the concentration, which is printed too low."),
    ])  # fmt: skip
    swapped = "The book's own formula gives 0.484; 0.52 matches the gain from the coolant's temperature."
    tail = "The book states neither its integration step nor the length of its run."
    for design, lag, gain, load_gain, peak, iae in (
        ("original", ("11.9", "11.95"), ("−33.9", "-34.0"), ("0.52", "0.484", swapped),
         ("0.66", "0.659"), ("5.31", "5.39")),
        ("modified", ("5.93", "5.93"), ("−19.6", "-19.7"), ("0.24", "0.240"),
         ("0.33", "0.328"), ("1.27", "1.31")),
    ):  # fmt: skip
        yield from measured(runs.cooler, design, rows=[
            ("lag", f"13.13 {design}: lag, min", *lag),
            ("gain", f"13.13 {design}: process gain, K per m³/min", *gain),
            ("load gain", f"13.13 {design}: gain from the feed temperature", *load_gain),
            ("peak", f"13.13 {design}: peak, K", *peak),
            ("iae", f"13.13 {design}: IAE, K·min", *iae, tail),
        ])  # fmt: skip


def distributed_lag():
    yield from one(
        runs.distributed_open_loop, row=("time", "Open loop: time to 63.2 %", "1", "1.006", ROUNDED)
    )
    for tuning, *figures in (
        ("PI", "0.1166", "0.1054", "0.198", "0.89"),
        ("Series PID", "0.0401", "0.0357", "0.116", "0.52"),
        ("Standard PID", "0.0311", "0.0219", "0.102", f"{independent.standard_pid_period():.3f}"),
        ("PIDτ", "0.0171", "0.0139", "0.077", "0.36"),
    ):
        names = ("IAE", "IE", "peak", "period")
        rows = [
            (name.lower(), f"{tuning}: {name}", "", figure)
            for name, figure in zip(names, figures, strict=True)
        ]
        yield from measured(runs.minimum_iae, tuning, rows=rows)
    flat = "These settings need not be his: the minimum is flat, and nearby ones differ in this."
    yield from one(
        runs.minimum_iae, "Series PID", row=("iae over ie", "Series PID: IAE over IE", "1.09", "1.12", flat)
    )
    yield from measured(runs.doubled_band, rows=[
        ("peak", "Series PID: doubling P multiplies the peak by", "1.44", "1.43"),
        ("ie", "Series PID: doubling P multiplies IE by", "2", "2.00"),
    ])  # fmt: skip
    for tuning, what, printed, computed, reason in (
        ("PI", "gain", "", "1.63", ""),
        ("PI", "stretch", "", "2.50", ""),
        ("Series PID", "gain", "1.80", "1.44", f"{flat} See the next row."),
        ("rounded", "gain", "1.80", "1.71", "Less derivative leaves more margin for gain."),
        ("Series PID", "stretch", "1.75", "1.75", ""),
        ("Standard PID", "gain", "", "1.35", ""),
        ("Standard PID", "stretch", "", "1.59", ""),
        ("PIDτ", "gain", "1.25", "1.21", flat),
        ("PIDτ", "stretch", "1.37", "1.28", flat),
        ("PIDτ", "stretch", "0.915", "0.94", flat),
    ):
        subject = "Series PID at P 15, I 0.25, D 0.10" if tuning == "rounded" else tuning
        name = f"{subject}: unstable with {'process gain' if what == 'gain' else 'Στ'} multiplied by"
        ends = (0.95 * float(computed), 1.05 * float(computed))  # where the search for the limit begins
        yield from one(runs.robustness, tuning, what, *ends, row=("factor", name, printed, computed, reason))


def capacity_and_feedforward():
    row = ("factor", "A 10-minute tank divides a 1-minute cycle by", "62.8", "62.8")
    yield from one(runs.tank_attenuation, row=row)
    slower = ("FF.scheme=bias", "plant.lags=[40, 10]")
    yield from one(runs.feedforward_alone, *slower, row=("ie", "IE with static feedforward, %·s", "", "-168"))
    for lead, lag in ((44, 30), (19, 5)):
        row = ("ie", f"IE with lead {lead} s and lag {lag} s, %·s", "0", "0", "", 0.02, 168)
        yield from one(runs.feedforward_alone, *slower, f"FF.lead={lead}", f"FF.lag={lag}", row=row)


def offsets():
    for gain, offset in ((1, "10"), (2, "5.0"), (4, "2.5")):
        row = ("offset", f"Offset at a gain of {gain}, %", offset, f"{10 / gain:.2f}")
        yield from one(runs.level_offset, gain, row=row)


def mcmillan():
    period = (
        "Whether the period adds to the reset time depends on how the integral is summed. Here it does not."
    )
    area = "A filter keeps the area under a transient, so by itself it adds nothing."
    slower = "This is how a filter raises IE: it forces slower tuning."
    retuned = ("XIC-901.filter=4", f"XIC-901.gain={22 / 14}", "XIC-901.reset=22")
    for settings, *row in (
        ((), "IE, %·s (C-8)", "100", "100.0"),
        (("XIC-901.period=2",), "IE with an execution period of 2 s (C-9f)", "110", "100.0", period),
        (("XIC-901.filter=4",), "IE with a PV filter of 4 s (C-10)", "120", "100.0", area),
        (retuned, "IE with that filter, retuned by SIMC to gain 1.57 and reset 22 s", "", "140.0", slower),
    ):
        yield from one(runs.integrated_error, *settings, row=("ie", *row))
    reason = "The sentence before the equation has the ratio upside down. The equation is right."
    row = ("gain", "Vessel temperature: near-integrating gain, 1/min (C-11)", "0.01", "0.0100", reason)
    yield from one(runs.near_integrator, row=row)
    lowest, highest = independent.reactor_gain_window()
    row = ("gain", "Exothermic reactor: unstable below a gain of", "", f"{lowest:.2f}")
    yield from one(runs.reactor_limit, 2, 4, 4, 8 * 3600, row=row)
    row = ("gain", "Exothermic reactor: unstable above a gain of", "", f"{highest:.1f}")
    yield from one(runs.reactor_limit, 42, 52, 0.25, 2400, row=row)


def mcmillan_setpoints_and_slow_loads():
    helped = "XIC-901.sp_feedforward=10"
    for settings, *row in (
        ((1,), "First ramp reaches the setpoint, s (C-15c)", "50", "50.0"),
        ((1, helped), "The same with a setpoint feedforward of 10 (C-15a)", "30", "30.0"),
        ((10,), "The same for a step of 10 %, with 50 % of output to give (C-15a)", "90", "90.0"),
    ):
        yield from one(runs.first_ramp, *settings, row=("time", *row))
    reason = "The equation keeps the first ramp up all the way, but the output falls as the error does."
    row = ("time", "Rise time with a reset of 80 s (C-15c)", "50", f"{independent.rise_time(0):.1f}", reason)
    yield from one(runs.rise_time, row=row)
    row = (
        "time",
        "Rise time with that setpoint feedforward (C-15a)",
        "30",
        f"{independent.rise_time(10):.1f}",
    )
    yield from one(runs.rise_time, helped, row=row)
    name = "IE at λ = 50 s, over IE at the tightest tuning for the implied dead time of 30 s (C-16)"
    yield from one(runs.implied_dead_time, row=("ratio", name, "1", "1.00"))
    name = "Share of a load with a lag of 40 s that arrives in one dead time (C-17)"
    yield from one(runs.slow_load, row=("share", name, "0.221", "0.221"))


def king():
    slip = "The printed definition, ΔDV/ΔMV, is a slip."
    yield from one(runs.feedforward_alone, row=("gain", "Load gain, ΔPV/ΔDV", "", "-1.20", slip))
    tuned = ("FF.scheme=bias", "FF.dead_time=6", "FF.lead=20", "FF.lag=30")
    row = ("peak", "Peak with his gain, dead time, lead and lag (12 % without)", "0", "0.0", "", 0.02, 12)
    yield from one(runs.feedforward_alone, *tuned, row=row)
    row = ("gain", "Process gain at 60 % flow over that at 100 %", "1/0.6", "1.67")
    yield from one(runs.turndown, "off", row=row)
    yield from measured(runs.turndown, "ratio", rows=[
        ("gain", "The same with ratio feedforward", "1", "1.00"),
        ("time", "Time to 63.2 % with ratio feedforward, 60 % over 100 %", "1", "1.67",
         "The loop is said to perform identically. The ratio holds its gain, but not its dynamics."),
    ])  # fmt: skip
    name = "Fired heater: change in fuel-to-feed ratio for 1 K at the inlet, over Cp/(NHV·η)"
    reason = "The printed gain is a magnitude: a hotter feed lowers the ratio. Here η is that of the last fuel added."
    yield from one(runs.inlet_temperature_gain, row=("multiple", name, "1", "-1.00", reason))


SECTIONS = [
    Section(
        "Marlin: cycling and recorded loads",
        "From Marlin, *Process Control*, chapter 13, on `single-loop`. A ratio is the amplitude of the PV over "
        "that of the sine which drives it.",
        list(cycling_loads()),
    ),
    Section(
        "Marlin: steps",
        "On `single-loop`, with times in minutes. Examples 13.6 and 13.7 step the load by 2.5 with a gain of 2; "
        "the least possible figures are those of the first dead time. Example 13.8 steps the setpoint by 1 on "
        "the linear model.",
        list(load_steps()),
    ),
    Section(
        "Marlin: stirred tanks",
        "On `three-tank-mixer`, `reactor` and `stirred-tank-cooler`, with ideal valves and transmitters. The "
        "mixer's stream B steps from 1 to 1.8 % A. The cooler's feed steps by 10 K.",
        list(stirred_tanks()),
    ),
    Section(
        "Shinskey: minimum IAE on a distributed lag",
        "From Shinskey, *Maximizing Control-Loop Performance*, on `single-loop` with 20 interacting lags, per "
        "unit of load, with times in units of Στ. The period runs from the first crest to the second; "
        "under standard PID the crests are uneven, and the first two intervals average 0.45. The settings "
        "(P in %, I, D, delay) are the computed optima: "
        + "; ".join(
            f"{name} {', '.join(f'{value:g}' for value in tuning[1:] if value)}"
            for name, tuning in list(runs.SHINSKEY_TUNINGS.items())[:4]
        )
        + ". Each computed IE is P·(I + delay)/100.",
        [replace(figure, share=0.03) for figure in distributed_lag()],
    ),
    Section(
        "Shinskey: capacity and feedforward",
        "The feedforward runs step the load by 10 % with the controller in manual. The load's gain is −1.2. The "
        "manipulated path's lags and dead time come to 14 s more than the load's, so a lead 14 s longer than "
        "the lag should leave no IE.",
        list(capacity_and_feedforward()),
    ),
    Section(
        "Smith: proportional offset",
        "From Anzalone's slides on Smith's feedback controllers, on `surge-tank`, with an inflow that needs "
        "10 % more output.",
        list(offsets()),
    ),
    Section(
        "McMillan: integrated error and runaway",
        "From the appendices to McMillan, *PID Tuning Rules*. IE follows a load step of 10 % on a lag of 20 s "
        "with a dead time of 5 s, under a gain of 2 and a reset of 20 s; the printed column applies his "
        "equations to that loop. The window of gains is computed from the linearised cascade.",
        list(mcmillan()),
    ),
    Section(
        "McMillan: setpoint steps and slow loads",
        "On `single-loop` with a gain of 1, a lag of 400 s and a dead time of 10 s. The controller's gain is 10 "
        "and the setpoint steps by 1 %, unless a row says otherwise. The printed column applies his equations "
        "to that loop.",
        list(mcmillan_setpoints_and_slow_loads()),
    ),
    Section(
        "King: feedforward",
        "From King, *Feedforward Control, Part 2*. The load path has a gain of −1.2, a lag of 30 s and a dead "
        "time of 10 s; the manipulated path has 2, 20 s and 4 s. The turndown rows are for `three-tank-mixer` "
        "with stream A in ratio to stream B.",
        list(king()),
    ),
]
FIGURES = [figure for section in SECTIONS for figure in section.figures]
