"""An audit in money: by how much book amounts are overstated, understated, or misstated net."""
