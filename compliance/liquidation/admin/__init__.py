from compliance.liquidation.admin import controls, liquidations, orders

__all__ = ["controls", "liquidations", "orders"]
