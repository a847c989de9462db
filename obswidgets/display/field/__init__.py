"""Fields as pictures: the schematic plan, coloured maps, and the randomized field book."""
