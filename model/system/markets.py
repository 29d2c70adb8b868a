"""Trade with neighbours whose price is given."""

from .stage.builder import Stage

_PRICES = ("price", "import_spread", "export_spread", "cutoff_price", "price_cap")


def add_markets(stage: Stage) -> None:
    """Imports cost the price plus their spread, and exports earn the price less theirs."""
    import_limit, export_limit = (stage.values("markets", name) for name in ("capacity_mw", "export_capacity_mw"))
    prices = [stage.values("markets", f"{name}_per_mwh") for name in _PRICES]
    for row, market in enumerate(stage.case.rows("markets")):
        for block, label in stage.blocks:
            price, import_spread, export_spread, cutoff, cap = (column[row][block] for column in prices)
            most = 0.0 if price > cutoff else import_limit[row][block]  # a blank is NaN
            price = cap if price > cap else price
            hours = stage.hours[block]
            bought = stage.asset_variable(market.name, f"import in {label}", 0.0, most)
            sold = stage.asset_variable(market.name, f"export in {label}", 0.0, export_limit[row][block])
            hourly = (price + import_spread) * bought - (price - export_spread) * sold
            stage.generate(
                "market", market, block, bought - sold, price=0.0, capacity=import_limit[row][block], hourly=hourly
            )
            stage.report(
                "trades",
                {"block": label, "market": market.name, "node": market.node},
                imported_mwh=hours * bought,
                exported_mwh=hours * sold,
                price_per_mwh=price,
                import_spread_per_mwh=import_spread,
                export_spread_per_mwh=export_spread,
            )
