"""The conversions between units that people mix up."""

# Inches, pounds, miles, feet, ounces, gallons, calories and minutes, against their partners.
_FACTORS = (2.54, 2.20462, 1.609344, 3.28084, 28.3495, 3.78541, 4.184, 60.0)
# Each is a factor and an offset. The last two are between Celsius and Fahrenheit.
CONVERSIONS = (
    *((factor, 0.0) for factor in _FACTORS),
    *((1 / factor, 0.0) for factor in _FACTORS),
    (1.8, 32.0),
    (1 / 1.8, -32 / 1.8),
)
