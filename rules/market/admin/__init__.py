from rules.market.admin import calendar, guard, prices, products, terms

__all__ = ["calendar", "guard", "prices", "products", "terms"]
