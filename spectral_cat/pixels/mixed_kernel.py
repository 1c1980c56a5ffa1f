"""The pixel kernel under two lights. `Adaptation.anchors` has the method.

Between greys, a pixel takes their mean, weighted by the inverse fourth power of its distance from
each. A grey of nearly the pixel's own colour counts for much more, so that the light changes where
the picture does; a strongly coloured pixel is like no grey, and goes by distance alone. All is
worked out for every pixel, with no smoothing, and so it leaves no halo.

Such a mean is flat around each grey, which would put steps on a smoothly lit wall. So each grey's
share slopes towards its neighbours', but only as far as the pixel's own colour bears that out.
"""

from collections.abc import Callable
from functools import partial

from spectral_cat.native.code import Function, Value, Variable
from spectral_cat.native.maths import clip, dot, lerp, maximum, minimum, stack, where
from spectral_cat.pixels import kernel
from spectral_cat.pixels.fields import GREY_NUMBERS
from spectral_cat.pixels.kernel import LANES, VEIL, Variant

ANCHORS = 3
CONSTANTS = {
    **kernel.CONSTANTS,  # whose "linear" is the part that is left unadapted
    "to_cones": 9,  # from the linear source
    "from_cones": 9,
    "after": 9,  # from the target's cones to the linear result
    "whites": 6,  # each lamp's, as cones
    "middle": 3,  # each cone's share of the second lamp, at the middle anchor
    **{f"{name}{k}": size for k in range(ANCHORS) for name, size in kernel.MAP.items()},
}
#: Chromaticities are alike within about 1 / this.
COLOUR = 25.0
#: The weight of a grey of quite another colour, beside 1 for the same.
_UNLIKE = 0.003
#: Added to the cones' sum in a chromaticity, so that the noise of shadows does not count.
DARK = 0.004


class _Writer(kernel.Writer):
    constants, maps = CONSTANTS, tuple(str(k) for k in range(ANCHORS))

    def _more_arguments(self) -> None:
        f = self.code
        self.shares, self.greys = f.buffer("float"), f.buffer("float")
        self.grey_count, self.first, self.top = f.integer(), f.integer(), f.integer()
        self.width, self.longer = f.integer(), f.integer()

    def _loops(self) -> list[list[Callable[[], None]]]:
        first, middle, last = self.maps
        # For each end's anchor, the most that any pixel of the block leans towards it.
        self.leanings = {
            name: Variable(self.code.constant(0, self.kind, LANES)) for name in (first, last)
        }
        loops: list[list[Callable[[], None]]] = [[self._decode], [self._balance]]
        for name in (middle, first, last):
            loops += [*self._finding(name, "balanced"), [partial(self._blend, name)]]
        return [*loops, [self._finish, self._encode]]

    def _extent(self, stages: list[Callable[[], None]], count: Value) -> Value:
        """Most blocks lie on one side of the middle anchor, and skip the other end's."""
        whole = super()._extent(stages, count)
        if stages == [self._decode]:
            for leaning in self.leanings.values():
                leaning.set(self.code.constant(0, self.kind, LANES))
        name = stages[0].args[0] if isinstance(stages[0], partial) else None
        return (
            where((self.leanings[name].get() > 0).any(), whole, 0)
            if name in self.leanings
            else whole
        )

    def _between_greys(self, cones: list[Value]) -> list[Value]:
        """The share, and the tint of each cone."""
        f = self.code
        lanes = stack([f.constant(lane, "float") for lane in range(LANES)])
        place = lanes + (self.first + self.start + self.at).to("float")
        width, scale = self.width.to("float"), 1 / self.longer.to("float")
        row = ((place + 0.5) / width).to("i32").to("float")
        x, y = (place - row * width) * scale, (row + self.top.to("float")) * scale
        # The bounds tame NaN, which then spoils only the colour.
        red, green, blue = (clip(c, 0, 1e6).to("float") for c in cones)
        level = COLOUR / (red + green + blue + DARK)
        here = [x, y, (red - green) * level, (blue - green) * level]
        total, *sums = (Variable(x.like(0)) for _ in range(5))
        with f.loop(self.grey_count) as index:
            grey = [self.greys.load(index * GREY_NUMBERS + k) for k in range(GREY_NUMBERS)]
            apart = [a - b for a, b in zip(here, grey, strict=False)]
            distance, colour = dot(apart[:2], apart[:2]) + 1e-7, dot(apart[2:], apart[2:]) + 1
            unlike = colour * colour
            total.add(weight := (1 + _UNLIKE * unlike) / (unlike * distance * distance))
            by_place, by_colour = dot(apart[:2], grey[4:6]), dot(apart[2:], grey[6:8])
            agreed = clip(by_colour, minimum(by_place, 0), maximum(by_place, 0))
            for each, value in zip(sums, [agreed + grey[8], *grey[9:]], strict=True):
                each.add(weight * value)
        share, *tints = (each.get() * (1 / total.get()) for each in sums)
        return [clip(share, 0, 1), *tints]

    def _balance(self) -> None:
        cones = self._times("to_cones", self._kept("light", 3))
        share, *tints = self._between_greys(cones) if self.variant.greys else [None]
        if self.variant.masked or share is None:
            share = self.shares.load(self.start + self.at, LANES)
        else:
            self.shares.store(self.start + self.at, share)
        share, ends = share.to(self.kind), self.numbers["whites"]
        whites, balanced, parts = [], [], []
        for k, cone in enumerate(cones):
            white = lerp(share.like(ends[k]), ends[k + 3], share)
            parts.append(share * ends[k + 3] * (inverse := 1 / white))
            if tints:
                white = white * tints[k].to(self.kind)  # type: ignore[union-attr]
                inverse = 1 / white
            whites.append(white)
            balanced.append(cone * inverse)
        self._keep("balanced", *balanced)
        self._keep("part", *parts)
        past = [part - middle for part, middle in zip(parts, self.numbers["middle"], strict=True)]
        for leaning, most in zip(
            self.leanings.values(), (-minimum(*past), maximum(*past)), strict=True
        ):
            leaning.set(maximum(most, leaning.get()))
        self._keep("own_white", *whites)

    def _blend(self, name: str) -> None:
        """Add one anchor's answer, weighted in each cone by a hat over that cone's share."""
        sums = []
        totals = self._kept("adapted", 3) if name in self.leanings else None
        for k, answer in enumerate(self._mapped(name, "balanced")):
            part, middle = self._kept("part", 3)[k], self.numbers["middle"][k]
            rising, falling = part * (1 / middle), (1 - part) * (1 / (1 - middle))
            hats = maximum(1 - rising, 0), minimum(rising, falling), maximum(1 - falling, 0)
            weighted = answer * hats[int(name)]
            sums.append(totals[k] + weighted if totals else weighted)
        self._keep("adapted", *sums)

    def _result(self, cones: list[Value], light: list[Value]) -> list[Value]:
        pairs = zip(self._times("after", cones), self._times("linear", light), strict=True)
        return [adapted + unadapted for adapted, unadapted in pairs]

    def _finish(self) -> None:
        self._keep("adapted", *self._result(self._kept("adapted", 3), self._kept("light", 3)))

    def _white(self) -> tuple[list[Value], Value, list[Value]]:
        white = self._times("from_cones", self._kept("own_white", 3))
        top = maximum(*white)
        nearness = [top / (maximum(w, 0) + top * VEIL) for w in white]
        peak = dot(white, self.numbers["luminance_in"]) / top
        if self.variant.keeps:
            return nearness, peak, self.numbers["white"]
        rest = self._times("linear", white)
        return nearness, peak, [r + w for r, w in zip(rest, self.numbers["white"], strict=True)]


def write_kernel(variant: Variant) -> Function:
    """After the plain kernel's arguments: a share for each pixel, the greys and their count, how
    many pixels into a run of rows the first is, that run's top row, and the picture's width and
    longer side.
    """
    return _Writer(variant).code
