"""Augment training images with real lamps, which change colours in ways that a tint cannot.

A PyTorch tensor on the CPU works in place of the array: torch.from_numpy(augmented(tensor)).
"""

import numpy as np
from PIL import Image

import spectral_cat as sc

LAMPS = ["A", "FL2", "FL11", "HP1", "LED-B1", "LED-B5", "LED-RGB1", "D50"]
# Each is made once, and keeps its table. With rebalance, the camera has removed the lamp's cast.
TRANSFORMS = [sc.Transform("D65", lamp, rebalance=it) for lamp in LAMPS for it in (False, True)]
random = np.random.default_rng(0)


def augmented(image):
    """One daylight image of (3, height, width), under a random lamp."""
    return TRANSFORMS[random.integers(len(TRANSFORMS))].image(image, channel_axis=0)


photo = np.moveaxis(np.array(Image.open("photo.jpg").resize((224, 224))), -1, 0)
batch = np.stack([augmented(photo) for _ in range(8)])
Image.fromarray(np.hstack(np.moveaxis(batch, 1, -1))).save("augmented.png")
print(f"wrote augmented.png, of a batch of {batch.shape}")
