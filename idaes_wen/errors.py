"""The errors that users are meant to see. Each carries the exit status of the command line."""

from __future__ import annotations


class WENError(Exception):
    """A failure with a cause that the message names."""

    exit_status = 1


class NoDesignFound(WENError):
    """The solve ended without a valid design. One may still exist."""


class InputError(WENError, ValueError):
    """A file, key, value or option cannot be used."""

    exit_status = 2


class InfeasibleCase(WENError):
    """No design can satisfy the case."""

    exit_status = 3
