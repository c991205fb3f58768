"""Giant kelp, Macrocystis pyrifera: the MAG model (Davis and Frieder 2020; Frieder et al. 2022).

Each column holds one plant, which stands for `density` like plants. A plant is a list of fronds, each
with an age, a store of nitrogen (Ns, mg) and structural nitrogen (Nf, mg) in segments of 1 m.
Drivers: temperature (°C), nitrate, ammonium and DON (mmol m-3), current speed (m s-1), wave height
(m), wave period (s) and PAR. Equation and table numbers are those of Davis and Frieder (2020).
"""
