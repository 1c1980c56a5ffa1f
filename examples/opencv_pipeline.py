"""From cv2.imread to cv2.imwrite, at the picture's own depth.

Usage: python examples/opencv_pipeline.py [photo.jpg [fixed.png]]
"""

import sys

import cv2

import spectral_cat as sc

source, target = [*sys.argv[1:], *["photo.jpg", "fixed.png"][len(sys.argv) - 1 :]]
pixels = cv2.imread(source, cv2.IMREAD_COLOR | cv2.IMREAD_ANYDEPTH)
if pixels is None:
    sys.exit(f"cannot read {source}")
sc.adapt_image(pixels, "FL2", order="BGR", highlights="white", out=pixels)
cv2.imwrite(target, pixels)
print(f"wrote {target}")
