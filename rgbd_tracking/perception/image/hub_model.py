"""An object detector of Hugging Face's transformers, by its name or from a folder."""

from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.perception.image.model import (
    Found,
    ImageModel,
    import_extra,
    person_class,
    plain,
    sharpened,
)
from rgbd_tracking.perception.image.parameters import VisionParameters


class HubModel(ImageModel):
    """The model's own processor prepares each picture. Code that comes with a model is not run."""

    def __init__(self, name: str, parameters: VisionParameters) -> None:
        super().__init__(parameters)
        self._torch, library = import_extra("torch"), import_extra("transformers")
        self._torch.set_num_threads(parameters.threads)
        library.logging.set_verbosity_error()
        library.logging.disable_progress_bar()
        self._network, self._processor = _load(library, name)
        self._person = person_class(parameters, self._network.config.id2label, 0)

    def _candidates(self, picture: np.ndarray) -> Found:
        inputs = self._processor(
            images=picture.copy(), return_tensors="pt", input_data_format="channels_last"
        )
        with self._torch.inference_mode():
            outputs = self._network(**inputs)
            (result,) = self._processor.post_process_object_detection(
                outputs, threshold=self._least_score, target_sizes=[picture.shape[:2]]
            )
        people = result["labels"] == self._person
        scores = result["scores"][people].double().numpy()
        has_background = outputs.logits.shape[-1] > len(self._network.config.id2label)
        corners = result["boxes"][people].double().numpy()
        return corners, sharpened(scores) if has_background else scores


def _load(library: Any, name: str) -> tuple[Any, Any]:
    try:
        network, report = library.AutoModelForObjectDetection.from_pretrained(
            name, trust_remote_code=False, output_loading_info=True
        )
        processor = library.AutoImageProcessor.from_pretrained(name, trust_remote_code=False)
    except ImportError as error:
        raise InputError(f"the vision extra is incomplete: {plain(error)}") from error
    except Exception as error:  # Each library beneath has errors of its own.
        raise InputError(
            f"transformers cannot load it as an object detector: {plain(error)}"
        ) from error
    if missing := sorted(report["missing_keys"]):
        raise InputError(f"is not a trained object detector: it has no weights for {missing[0]}")
    return network.eval(), processor
