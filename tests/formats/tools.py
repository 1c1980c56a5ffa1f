"""Running the correction, and other people's programs that read what it wrote."""

import json
import shutil
import subprocess
from functools import cache
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest

import spectral_cat as sc
from tests.support import mutations


def adapt(path, target, **options):
    """Returns the notes."""
    (report,) = sc.adapt_files(
        path, target, **{"source": "FL2", "white": "lamp", "tone": "none"} | options
    )
    assert report.status == "written", report.error
    return " | ".join(report.notes)


def written(name, content):
    Path(name).write_bytes(content)
    return name


def refusal(source):
    (report,) = sc.adapt_files(source, "refused.tif", "FL2")
    assert report.status == "failed"
    return report.error


def outcomes_of_damage(name, count, within=None):
    """What becomes of copies of a file that are mutated `within` its first bytes."""
    content, bad, outcomes = Path(name).read_bytes(), Path(f"bad.{name}"), set()
    for head in mutations(content[:within], count):
        bad.write_bytes(head + content[within or len(content) :])
        (report,) = sc.adapt_files(bad, "out/", "A", overwrite=True, max_megapixels=0.1, quality=50)
        assert "unexpected" not in (report.error or "")
        outcomes.add(report.status)
    return outcomes


def exiftool(*arguments):
    if not shutil.which("exiftool"):
        pytest.skip("ExifTool is not installed")
    command = ["exiftool", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=True, timeout=60).stdout


def tags_of(*paths):
    """Each file's tags by ExifTool, with its verdict on them."""
    return json.loads(exiftool("-json", "-n", "-a", "-all", "-validate", "-warning", *paths))


@cache
def _ffmpeg_codecs():
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-codecs"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def ffmpeg(arguments, needs, given=None):
    if needs not in _ffmpeg_codecs():
        pytest.skip(f"this build of ffmpeg has no {needs}")
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-hide_banner", "-y", *arguments.split()]
    done = subprocess.run(command, input=given, capture_output=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done


def grainy(height, width):
    """Something like a photograph: slopes of colour, under a grain that grows to one side."""
    rows, columns = np.indices((height, width))
    slopes = np.dstack([70 + 90 * rows / height, 90 + 60 * columns / width, 0 * rows + 90])
    grain = np.random.default_rng(3).normal(size=(height, width)) * (2 + 14 * columns / width)
    return np.uint8((slopes + grain[..., None]).clip(0, 255))


def packet(namespaces, attributes="", elements=""):
    declared = " ".join(f'xmlns:{prefix}="{name}"' for prefix, name in namespaces.items())
    return (
        '<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        '<rdf:Description rdf:about="" xmlns:xmp="http://ns.adobe.com/xap/1.0/" '
        f'{declared} xmp:Rating="4" {attributes}>{elements}</rdf:Description></rdf:RDF></x:xmpmeta>'
        '<?xpacket end="w"?>'
    ).encode()


def phones_packet(**lengths):
    """Google's list of what follows the picture, by the role and length of each."""
    google = "http://ns.google.com/photos/1.0/"
    names = {"GCamera": google + "camera/", "Container": google + "container/"}
    names["Item"], attributes = google + "container/item/", ""
    if "GainMap" in lengths:
        names["hdrgm"], attributes = "http://ns.adobe.com/hdr-gain-map/1.0/", 'hdrgm:Version="1.0"'
    if "MotionPhoto" in lengths:
        attributes += ' GCamera:MotionPhoto="1" GCamera:MotionPhotoVersion="1"'
    items = "".join(
        f'<rdf:li rdf:parseType="Resource"><Container:Item Item:Semantic="{role}" '
        f'Item:Mime="image/jpeg" Item:Length="{length}"/></rdf:li>'
        for role, length in ({"Primary": 0} | lengths).items()
    )
    listing = f"<Container:Directory><rdf:Seq>{items}</rdf:Seq></Container:Directory>"
    return packet(names, attributes, listing)


VIDEO = b"\0\0\0\x18ftypmp42" + bytes(12) + b"\0\0\x08\x08mdat" + bytes(range(256)) * 8
