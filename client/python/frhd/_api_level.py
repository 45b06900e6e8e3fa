"""Keeps an older server from ignoring what it does not know."""

from frhd._channel import Channel
from frhd._errors import FailedPreconditionError
from frhd._waiting import Waiting
from frhd.v1 import cube_pb2, denoiser_pb2 as api, solve_pb2


def check_server_knows(channel: Channel, header: solve_pb2.Header, waiting: Waiting) -> None:
    asked = {"keep": len(header.keep) > 0,
             "impulses": header.parameters.impulses == solve_pb2.IMPULSES_NONE,
             "repairs": cube_pb2.COMPONENT_REPAIRS in header.output.components}
    if not (names := [name for name, is_asked in asked.items() if is_asked]):
        return
    info = channel.unary("GetServerInfo", api.GetServerInfoRequest(), waiting)
    if info.api_level < api.API_LEVEL_KEEP:
        raise FailedPreconditionError(f"the server is too old for {', '.join(names)}")


def check_solver_knew(header: solve_pb2.Header, summary: solve_pb2.Summary) -> None:
    """The replica that solved need not be the one that was asked."""
    if header.HasField("variance") and not summary.used_variance:
        raise FailedPreconditionError(
            "the cube was solved by a replica that is too old for a variance")
    if summary.kept_spectra < len(header.keep) or (
            header.parameters.impulses == solve_pb2.IMPULSES_NONE != summary.parameters.impulses):
        raise FailedPreconditionError(
            "the cube was solved by a replica that is too old for keep and impulses")
