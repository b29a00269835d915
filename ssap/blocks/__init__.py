"""The search under the layouts ``columns`` and ``blocks``, in which a category is a rectangle."""
