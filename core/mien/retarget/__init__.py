"""Take + model + rig -> animation; training, evaluation and model files."""
