"""One stage of compression."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue, In

from idaes_wen import physics
from idaes_wen.properties.ideal_gas import number_above
from idaes_wen.unit_models.bank import BankData
from idaes_wen.unit_models.base import number_range


@declare_process_block_class("CompressorBank")
class CompressorBankData(BankData):
    """A stand-alone compressor, parallel compressors on one shaft, or a bypass.

    Degrees of freedom after `select`: the inlet, the outlet pressure, and the power of each parallel
    machine but one.
    """

    machine = "compressor"
    direction = 1

    CONFIG = BankData.CONFIG()
    CONFIG.declare("power_range", ConfigValue((18, 950), number_range, "(low, high) of one machine, kW"))
    CONFIG.declare("max_pressure_ratio", ConfigValue(3, number_above(1), "Highest P_out / P_in"))
    CONFIG.declare(
        "equation",
        ConfigValue(
            "isentropic",
            In(["isentropic", "onishi2014"]),
            "onishi2014 is the published equation, which breaks the second law",
        ),
    )

    @property
    def work_factor(self) -> float:
        return physics.work_factor(self.config.efficiency, compresses=True, equation=self.config.equation)


if TYPE_CHECKING:  # declare_process_block_class puts it into the module
    CompressorBank: Any
