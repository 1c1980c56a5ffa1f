"""The pixel kernel for large 8-bit pictures, which works out each colour only about once.

A photo has far fewer colours than pixels, and a lookup takes a third of the arithmetic's time. So
answers are kept in a memo, a small hash table. Pixels that it lacks are gathered until they fill a
block, go through the usual arithmetic, and are put back one by one. The memo holds only the
arithmetic's own answers, so a result never depends on what came before.
"""

from spectral_cat.native.code import Buffer, Function, Value, Variable
from spectral_cat.native.maths import concatenate, minimum, stack, where
from spectral_cat.pixels import kernel
from spectral_cat.pixels.kernel import BLOCK, LANES, Variant

#: An entry is three bytes of answer, six bits to tell colours of one slot apart, a bit that is
#: always set, and "clipped".
_LABEL, _CLIPPED = 0x7F << 24, -(1 << 31)
#: Of red and blue less green, this many bits choose a slot, with all of green: 4 MB of entries.
_BITS = 6
ENTRIES = 1 << 8 + 2 * _BITS
#: Pixels that were lacking wait until they are so many.
_ENOUGH = BLOCK - LANES + 1
#: In pixels: from finding a slot to reading its entry.
_AHEAD = 128
_RING = 2 * _AHEAD
#: Working integers: a ring of slots, and four rows for the pixels that wait.
WORK = _RING + 4 * BLOCK


def packed(source: Buffer, channels: int, pixel: Value) -> Value:
    """A vector of pixels, each in one integer.

    Each half is in one load of 32 bytes, since LLVM shuffles a load of 48 clumsily.
    """
    second = LANES * channels - 32
    halves = [source.at(pixel * channels).load(start, 32) for start in (0, second)]
    spread = [p * channels + min(k, channels - 1) for p in range(LANES) for k in range(4)]
    picks = spread[:32] + [byte - second + 32 for byte in spread[32:]]
    return concatenate(halves).take(picks).view("i32")


def unpacked(entries: Value, colours: Value, channels: int) -> Value:
    """The bytes of these answers, with the alpha of `colours` if they have one."""
    if channels == 4:
        entries = entries & 0xFFFFFF | colours & -0x1000000
    return entries.view("i8").take([4 * p + k for p in range(LANES) for k in range(channels)])


def _slot(colour: Value) -> Value:
    """Colours that differ only a little in lightness share a cache line."""
    green, low = colour >> 8 & 255, (1 << _BITS) - 1
    chroma = colour - (green | green << 16)
    line = chroma & low | (chroma >> 16 & low) << _BITS | (green >> 4) << 2 * _BITS
    return line << 4 | green & 15


def _label(colour: Value) -> Value:
    return (colour & 0xE0) << 19 | (colour & 0xE00000) << 6 | 1 << 30


class _Writer(kernel.Writer):
    def _more_arguments(self) -> None:
        self.memo, self.ring, self.totals = (self.code.buffer("i32") for _ in range(3))
        rows = (self.ring.at(_RING + k * BLOCK) for k in range(4))
        self.colours, self.places, self.entries, self.slots = rows

    def _find_slots(self, pixel: Value, count: Value) -> None:
        slots = _slot(packed(self.source, self.variant.channels, minimum(pixel, count - LANES)))
        self.ring.store(pixel & _RING - 1, slots)

    def _slots_at(self, pixel: Value) -> list[Value]:
        return [self.ring.at(pixel & _RING - 1).load(lane) for lane in range(LANES)]

    def _look_up(self, pixel: Value, count: Value, room: Variable, clipped: Variable) -> None:
        """Waiting for entries is much of the cost, so their slots are found well ahead."""
        f, channels = self.code, self.variant.channels
        for buffer in (self.source, self.result):
            buffer.prefetch((pixel + 16 * _AHEAD) * channels)
        self._find_slots(pixel + _AHEAD, count)
        entries = stack([self.memo.load(slot) for slot in self._slots_at(pixel)])  # beats a gather
        colours, lanes = (
            packed(self.source, self.variant.channels, pixel),
            stack([f.constant(k, "i32") for k in range(LANES)]),
        )
        lacking, waiting = (entries ^ _label(colours)) & _LABEL > 0, _ENOUGH - room.get()
        self.colours.store(waiting, colours.compressed(lacking))
        self.places.store(waiting, (lanes + pixel.to("i32")).compressed(lacking))
        room.set(room.get() - lacking.count())
        if self.variant.mark_clipped:
            clipped.add(where(lacking, entries.like(0), entries >> 31))
        self.result.store(pixel * channels, unpacked(entries, colours, channels))

    def _run(self, count: Value) -> None:
        f, channels = self.code, self.variant.channels
        left, clipped = Variable(count), Variable(f.constant(0, "i32", LANES))
        room, missed, clipped_late = (Variable(f.constant(0, "i32")) for _ in range(3))
        with f.loop(minimum(count, 1)), f.loop(_AHEAD, LANES) as pixel:
            self._find_slots(pixel, count)
        with f.loop(count, as_long_as=left):
            room.set(f.constant(_ENOUGH, "i32"))
            with f.loop(left.get(), LANES, as_long_as=room):
                self._look_up(count - left.get(), count, room, clipped)
                left.add(-LANES)
            missed.add(waiting := _ENOUGH - room.get())
            super()._run(waiting.to("i64"))
            with f.loop(waiting.to("i64")) as index:
                self.memo.store(self.slots.load(index), entry := self.entries.load(index))
                answer = self.result.at(self.places.load(index) * channels)
                answer.view("i16").store(0, entry.to("i16"))
                answer.store(2, (entry >> 16).to("i8"))
                clipped_late.add(entry >> 31)
        for k, total in enumerate((missed, clipped_late, clipped)):
            self.totals.store(k, total.get())

    def _stored(self) -> list[Value]:
        colours = self.colours.load(self.start + self.at, LANES)
        return [colours >> 8 * k & 255 for k in range(3)]

    def _fetch_ahead(self) -> None:
        """There is no next block to fetch."""

    def _store(self, codes: list[Value], outside: Value) -> None:
        colours = self.colours.load(self.start + self.at, LANES)
        entries = codes[0] | codes[1] << 8 | codes[2] << 16 | _label(colours)
        if self.variant.mark_clipped:
            entries = where(outside, entries | _CLIPPED, entries)
        self.entries.store(self.start + self.at, entries)
        self.slots.store(self.start + self.at, _slot(colours))


def write_kernel(variant: Variant) -> Function:
    """After the plain kernel's arguments: the memo, `WORK` integers, and totals.

    Those are the pixels that the memo lacked, and then 17 numbers whose sum is minus the clipped.
    """
    return _Writer(variant).code
