from reasoner.contexts.detection.network import Node, bits_of, walk
from reasoner.contexts.detection.views import Views


def search(views: Views, a: Node, b: Node, stats: list[int]) -> list[int]:
    found: list[int] = []
    conflicts: list[list[int]] = []
    masks: list[int] = []
    stack = [(0, -1)]
    while stack:
        kept, allowed = stack.pop()
        stats[0] += 1
        if stats[0] > stats[1]:
            break
        while (common := views.entries(a, allowed)[0] & views.entries(b, allowed)[0]) != allowed:
            allowed = common
        if kept & ~allowed or any(not allowed & ~f for f in found):
            continue
        best = min(
            (i for i, m in enumerate(masks) if not m & ~allowed),
            key=lambda i: (masks[i] & ~kept).bit_count(),
            default=None,
        )
        if best is None:
            if views.agree(a, b, allowed):
                found = [f for f in found if f & ~allowed] + [allowed]
                continue
            order = list(dict.fromkeys(bit for n in walk(a, allowed)[0] for bit in bits_of(n.touches & allowed)))
            core, rest = 0, order
            while views.agree(a, b, core):
                low, high = 0, len(rest)
                while high - low > 1:
                    middle = (low + high) // 2
                    if views.agree(a, b, core | sum(rest[:middle])):
                        low = middle
                    else:
                        high = middle
                core |= rest[low]
                rest = rest[:low]
            conflicts.append([bit for bit in order if bit & core])
            masks.append(core)
            best = -1
        for bit in conflicts[best]:
            if not bit & kept:
                stack.append((kept, allowed & ~bit))
                kept |= bit
    stats[2:] = [len(masks)]
    return found
