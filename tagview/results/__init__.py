"""What a run gives, as maps, charts and tables of plain values. `tagview.views` draws them."""
