"""Mix blue and yellow as paint does, by way of their reflectances."""

import numpy as np

import spectral_cat as sc

paints = sc.rgb_to_reflectance(["#0a78dc", "#ffe01a"], "LHTSS")
for share in np.linspace(0, 1, 5):
    rgb = sc.reflectance_to_rgb(sc.mix(paints, [1 - share, share]))
    print(f"{share:4.0%} yellow: #{np.rint(rgb.clip(0, 1) * 255).astype(np.uint8).tobytes().hex()}")
