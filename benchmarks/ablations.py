"""What each part of the default contributes."""

from dataclasses import replace

from common import DATA, config, heading, row, run

from rgbd_tracking import Pipeline, evaluate, open_recording
from rgbd_tracking.appearance.extractor import DescriptorExtractor
from rgbd_tracking.evaluation.metrics import combine
from rgbd_tracking.io.tables.reading import read_labels
from rgbd_tracking.simulation.scenarios import create_scenario

SIMULATED = {"uniform": range(300, 308), "dusk": range(308, 312)}
CHANGES = {
    "defaults": {},
    "window 1 s": {"tracker.window": 1.0},
    "no colour: depth alone": {"descriptor.colour": False},
    "no correction for light": {"descriptor.steady_light": False},
    "no measures of the body": {"descriptor.body": False},
    "no FPFH": {"descriptor.fpfh": False},
    "no re-identification": {"tracker.memory": 0.0},
    "no learning of the scene": {"tracker.learning": False},
}


def scores(recording, truth):
    """For each change. The recording is merged and searched for people only once."""
    configs = [config(settings=settings) for settings in CHANGES.values()]
    extractors = {each.descriptor: DescriptorExtractor(each.descriptor) for each in configs}
    frames, pipeline = {parameters: [] for parameters in extractors}, Pipeline()
    for step in map(pipeline.process, recording):
        bare = replace(step.detections, descriptors=None)
        for parameters, extractor in extractors.items():
            described = bare if step.cloud is None else extractor.describe(step.cloud, bare)
            frames[parameters].append(described)
    return [evaluate(truth, run(each, frames[each.descriptor])[1]) for each in configs]


def main():
    columns = {}
    for name in ("classroom", "lab", "pavement") if DATA.is_dir() else ():
        columns[name] = scores(open_recording(DATA / name), read_labels(DATA / name / "truth.csv"))
    for name, seeds in SIMULATED.items():
        scenarios = (create_scenario(name, seed, rate=7.5) for seed in seeds)
        runs = [scores(scenario, scenario.truth()) for scenario in scenarios]
        print(name, "IDF1 by seed:", *(f"{found[0]['IDF1']:.1f}" for found in runs), flush=True)
        columns[f"simulated {name}"] = [combine(found) for found in zip(*runs, strict=True)]
    print("HOTA / IDF1 of the final tracks")
    heading("change", *columns)
    for label, *found in zip(CHANGES, *columns.values(), strict=True):
        row(label, *(f"{each['HOTA']:.1f} / {each['IDF1']:.1f}" for each in found))


if __name__ == "__main__":
    main()
