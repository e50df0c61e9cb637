"""`cellguard simulate`: runs a scenario in closed loop and reports each trip and release."""

import argparse
from dataclasses import replace
from pathlib import Path

from cellguard_firmware.core.chips import CHIPS

from .. import write_plot, write_vcd
from ..errors import CellguardError
from ..results import Result
from ..simulation.loop import run_scenario
from ..simulation.scenario import load_scenario, shipped_scenarios
from ..timeline import events_json, seconds, timeline, trip_counts
from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help="a TOML file or a shipped scenario's name; leave it out to list those",
    )
    options.add_choice(parser)
    options.add_board(parser)
    options.add_json(parser)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a .png, .svg or .pdf")
    parser.add_argument("--vcd", type=Path, metavar="FILE", help="write a value change dump")
    parser.epilog = "Options go on top of the scenario's own. --chip all compares the five chips."


def run(args: argparse.Namespace) -> int:
    if args.scenario is None:
        _list(args.json)
        return 0
    scenario = load_scenario(args.scenario)
    choice = scenario.choice.then(options.choice(args))
    comparing = (choice.chip or "").lower() == "all"
    if comparing and (args.plot or args.vcd):
        raise CellguardError("--plot and --vcd show one chip: name it with --chip")
    chips = [chip for chip in CHIPS if "base" not in CHIPS[chip]] if comparing else [choice.chip]
    profiles = [replace(choice, chip=chip).profile(args.board, args.path_mohm) for chip in chips]
    results = [run_scenario(scenario, profile) for profile in profiles]
    if args.plot:
        write_plot(results[0], args.plot)
    if args.vcd:
        write_vcd(results[0], args.vcd)
    if args.json:
        documents = [_document(result) for result in results]
        options.print_json({"chips": documents} if comparing else documents[0])
        return 0
    if scenario.about:
        print(scenario.about)
    if comparing:
        print("", *(f"{one.profile.chip:8}{_outcome(one)}" for one in results), sep="\n")
    else:
        _report(results[0])
    return 0


def _list(as_json: bool) -> None:
    about = {name: load_scenario(path).about for name, path in shipped_scenarios().items()}
    if as_json:
        options.print_json({"scenarios": [{"name": n, "about": a} for n, a in about.items()]})
    else:
        width = max(map(len, about))
        print("\n".join(f"{name:{width}}  {text}" for name, text in about.items()))


def _document(result: Result) -> dict[str, object]:
    profile = result.profile
    return {
        "chip": profile.chip,
        "corner": profile.corner,
        "settings": profile.changes,
        "path_mohm": profile.path_uohm / 1000,
        "duration_s": float(result.signals.time_s[-1]),
        "events": events_json(result.events),
    }


def _report(result: Result) -> None:
    profile = result.profile
    changes = "".join(f", {key}={value}" for key, value in profile.changes.items())
    print(f"{profile.chip} ({profile.corner}), {profile.path_uohm / 1000:g} mohm path{changes}")
    print(f"\n{timeline(result.events, profile)}\n")
    print(f"Simulated {seconds(result.signals.time_s[-1])} s: {_outcome(result)}")


def _outcome(result: Result) -> str:
    counts = trip_counts(result.events)
    trips = ", ".join(f"{fault} x {count:,}" for fault, count in counts.items()) or "no trips"
    standing = result.events[-1].faults
    return trips + (f"; ends in {' and '.join(standing)}" if standing else "")
