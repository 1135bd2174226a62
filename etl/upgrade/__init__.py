"""Make a lake of an earlier release into today's. No other package knows the earlier formats."""
