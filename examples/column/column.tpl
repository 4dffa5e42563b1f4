STEPPED STEEL COLUMN
    4{{height:F10.0}}{{modulus:F10.0}}{{density:F10.0}}{{limit:F10.0}}
{{diameters:8F10.0}}
