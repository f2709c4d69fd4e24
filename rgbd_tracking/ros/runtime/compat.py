"""Where the rclpy of Humble differs from that of later releases."""

from collections.abc import Callable, Mapping
from typing import Any

from rclpy.subscription import Subscription

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks


def quiet_publisher() -> Any:
    """For `event_callbacks`. rclpy's own would log mismatches that a node explains or mends."""
    return PublisherEventCallbacks(use_default_callbacks=False)


def quiet_subscription() -> Any:
    return SubscriptionEventCallbacks(use_default_callbacks=False)


def with_info(callback: Callable[[Any, Mapping[str, Any]], None]) -> Callable[..., None]:
    """A subscription's callback that also takes the message's info, which is empty on Humble."""
    if hasattr(Subscription, "CallbackType"):
        return callback
    return lambda message: callback(message, {})


def call_back(subscription: Any, message: Any, info: Mapping[str, Any]) -> None:
    """Give a message to a subscription's callback, with its info if that takes it."""
    kind = getattr(subscription, "_callback_type", None)
    if kind is None or kind.name == "MessageOnly":
        subscription.callback(message)
    else:
        subscription.callback(message, info)
