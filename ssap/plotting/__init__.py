"""Pictures of plans."""

from ssap.plotting.drawing import planogram, save_planogram

__all__ = ["planogram", "save_planogram"]
