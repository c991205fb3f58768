"""Sugar kelp, Saccharina latissima: the MALG model (Deltares 2019), after Broch and Slagstad (2012).

States, per m² of water surface: structure (g dry), its stores of nitrogen, carbon and phosphorus
(g), and the number of fronds. Drivers: temperature (°C), nitrate and ammonium (mmol m-3), current
speed (m s-1) and PAR; phosphate and salinity with their options. Equation numbers are those of the
MALG manual.
"""
