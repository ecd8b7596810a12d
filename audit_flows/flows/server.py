"""Reaching a Prefect server."""

from prefect import get_client
from prefect.settings import get_current_settings

from audit_flows.errors import AuditError


def require_server() -> None:
    """Fail in plain words if the configured server is down. With none set, Prefect starts one."""
    if get_current_settings().api.url is None:
        return
    with get_client(sync_client=True) as client:
        problem = client.api_healthcheck()
    if problem:
        raise AuditError(
            f"Cannot reach the Prefect server at {client.api_url.copy_with(userinfo=b'')}. Start "
            "it, or unset PREFECT_API_URL to use a temporary one."
        )
