"""The property package of the network's streams."""

from idaes_wen.properties.ideal_gas import IdealGasParameterBlock

__all__ = ["IdealGasParameterBlock"]
