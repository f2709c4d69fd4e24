"""Differences between the versions of rclpy."""

from collections.abc import Callable, Mapping
from importlib.metadata import distributions
from typing import Any

from rclpy.subscription import Subscription

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

RCLPY_VERSION = next((each.version for each in distributions(name="rclpy")), "0")
USES_WAIT_SETS = 3 <= int(RCLPY_VERSION.partition(".")[0]) <= 9
"""Whether `spinner` may use rclpy's private bindings: from Humble (3.x) to Kilted (9.x)."""

QUIET_PUBLISHER = PublisherEventCallbacks(use_default_callbacks=False)
QUIET_SUBSCRIPTION = SubscriptionEventCallbacks(use_default_callbacks=False)
"""For `event_callbacks`. rclpy's own would log QoS mismatches that a node explains or resolves."""


def with_info(callback: Callable[[Any, Mapping[str, Any]], None]) -> Callable[..., None]:
    """Adapt a subscription callback that also takes the message info, which Humble lacks."""
    if hasattr(Subscription, "CallbackType"):
        return callback
    return lambda message: callback(message, {})
