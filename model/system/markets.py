"""Trade with neighbours whose price is given."""

from .stage.builder import Stage

_PRICES = ("price", "import_spread", "export_spread", "cutoff_price", "price_cap")


def add_markets(stage: Stage) -> None:
    """Imports cost the price plus their spread, and exports earn the price less theirs."""
    inward, outward = (stage.values("markets", name) for name in ("capacity_mw", "export_capacity_mw"))
    prices = [stage.values("markets", f"{name}_per_mwh") for name in _PRICES]
    for row, market in enumerate(stage.case.rows("markets")):
        for block, label in stage.blocks:
            price, up, down, cutoff, cap = (column[row][block] for column in prices)
            most = 0.0 if price > cutoff else inward[row][block]  # a blank is NaN
            price, hours = cap if price > cap else price, stage.hours[block]
            bought = stage.asset_variable(market.name, f"import in {label}", 0.0, most)
            sold = stage.asset_variable(market.name, f"export in {label}", 0.0, outward[row][block])
            hourly = (price + up) * bought - (price - down) * sold
            stage.generate("market", market, block, bought - sold, 0.0, inward[row][block], hourly)
            stage.report(
                "trades",
                {"block": label, "market": market.name, "node": market.node},
                imported_mwh=hours * bought,
                exported_mwh=hours * sold,
                price_per_mwh=price,
                import_spread_per_mwh=up,
                export_spread_per_mwh=down,
            )
