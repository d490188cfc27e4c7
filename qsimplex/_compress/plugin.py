"""The transpiler plugin. Qiskit imports this file in every transpilation, so it imports little."""

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers import plugin


class InitPlugin(plugin.PassManagerStagePlugin):
    """``init_method="yang_baxter"``: Qiskit's usual init stage, and then compression.

    In that order a chain is folded only if that beats what Qiskit's cancellations leave of it.
    """

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from qsimplex._compress.compress import YangBaxterCompression

        stage = PassManager([YangBaxterCompression()])
        default = plugin.passmanager_stage_plugins("init")["default"]
        usual = default.pass_manager(pass_manager_config, optimization_level)
        return stage if usual is None else usual + stage
