"""The former home of `across`."""

from footrel.estimators.design_point.search import across as across
