"""The .cube format of Resolve and Adobe."""

from spectral_cat.export.lattice import encoded_cube, lines
from spectral_cat.export.order import Order, Written


def write(order: Order) -> Written:
    # No domain or range keywords, and no shaper: ffmpeg silently misreads those.
    nodes, read = encoded_cube(order.recipe, order.size)
    return f'TITLE "{order.title}"\nLUT_3D_SIZE {order.size}\n{lines(nodes)}'.encode(), read
