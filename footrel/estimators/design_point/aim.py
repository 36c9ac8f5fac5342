"""The former home of `standard_error`."""

from footrel.estimators.diagnostics.sampling_error import standard_error as standard_error
