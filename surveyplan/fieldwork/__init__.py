"""From the draw to the farm: tube codes, the roster, and picking animals. Nothing is read or written."""
