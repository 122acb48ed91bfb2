"""Risk measures: functions of a forecast distribution."""
