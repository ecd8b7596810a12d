"""What calamine does not tell about a workbook, or tells only after allocating every cell."""
