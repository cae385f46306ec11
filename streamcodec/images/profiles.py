"""What an image says of its colours besides their numbers. No profile is ever applied."""

from streamcodec.container.profile import MAX_PROFILE_BYTES
from streamcodec.images.stored import Stored

_PROFILE_LOSS = "its ICC profile was dropped, as only colour and scan mode keep one"
_KEY_LOSS = "its transparent colour is no longer marked; colour mode makes alpha of it"
_COLOUR_SPACE = slice(16, 20)
_STANDARD_NAMES = (b"sRGB", "sRGB".encode("utf-16-be"))
_LONGEST_STANDARD = 8192


def fitting_profile(image: Stored, channels: int) -> bytes | None:
    """The image's profile, unless it is for other channels, as that of converted CMYK is."""
    profile = image.profile
    if not isinstance(profile, bytes) or len(profile) > MAX_PROFILE_BYTES:
        return None
    return profile if profile[_COLOUR_SPACE] == (b"RGB " if channels > 2 else b"GRAY") else None


def is_standard(profile: bytes) -> bool:
    """Whether a profile is that of sRGB, which viewers assume without being told."""
    return len(profile) <= _LONGEST_STANDARD and any(name in profile for name in _STANDARD_NAMES)


def is_profile_lost(image: Stored) -> bool:
    """Whether an image would look different in a mode that has no room for its profile."""
    profile = fitting_profile(image, image.values[0, 0].size if image.palette is None else 3)
    return profile is not None and not is_standard(profile)


def unkept(image: Stored, drops_profile: bool = False, drops_key: bool = False) -> str | None:
    """The warning on what even a mode that keeps every number loses of an image."""
    losses = (
        image.warning,
        image.colour_space and f"its {image.colour_space} colours were converted to RGB",
        drops_profile and is_profile_lost(image) and _PROFILE_LOSS,
        drops_key and image.transparent is not None and _KEY_LOSS,
    )
    return "; ".join(loss for loss in losses if loss) or None
