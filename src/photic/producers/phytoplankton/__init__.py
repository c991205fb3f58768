"""Phytoplankton in a turbulent column: Rivas (2015), after Chapra (1997) and Visser (1997).

States: chlorophyll in each layer, either as forced or as a population that grows; and, for each
followed cell, its depth, its photoinhibition and its random generator. Drivers: temperature (°C),
nitrate and ammonium (mmol m-3), PAR and vertical diffusivity (m2 s-1); phosphate and silicate
where they are given. Depth is positive down. Equation numbers are those of Rivas (2015).
"""
