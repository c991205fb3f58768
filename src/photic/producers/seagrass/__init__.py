"""Seagrass and other rooted, submerged plants: AED's macrophyte model (Huang, Hipsey and Busch).

States, by group, in mmol C per m² of meadow: leaves, roots, fruit and epiphytes. Drivers: PAR and
temperature (°C); salinity, nutrients and the current where a group responds to them. Rates are per
day. Equation numbers are those of chapter 15 of the AED science manual.
"""
