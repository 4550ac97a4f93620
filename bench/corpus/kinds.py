"""The corpus's kinds of problem, with their sizes."""

# Rules may be tried and tuned on these.
TUNING = {
    "solid": 20, "minimal-surface": 600, "diffusion": 81, "crystal": 24, "vortices": 121,
    "obstacle": 401, "total-variation": 511, "thin-plate": 24, "biharmonic": 300, "anisotropic": 72,
    "allen-cahn": 255, "dynamics": 10, "cloth": 100, "liquid-crystal": 28, "clamped-beam": 12,
    "incompressible": 26, "p-laplacian": 500, "hubs": 100, "armadillo": 0, "logistic": 60,
    "flattening": 0, "magnet": 96, "ratings": 15, "deblurring": 300, "stripes": 110,
    "packing": 100, "hinge": 30, "duct": 300, "wrinkles": 80, "transport": 40, "sensors": 20,
    "rods": 300, "steel-strip": 8, "directors": 150, "quantile": 20,
    "net": 70, "folded-sheet": 60, "rubber-strip": 8, "depth-map": 400, "shell": 140, "torsion": 8,
    "magnetostatics": 400,
}

# These only judge a finished design. One that has been studied moves to the list above.
SET_ASIDE = {
    "contact": 0, "fracture": 220, "poisson-boltzmann": 90, "registration": 400, "fibres": 350,
    "plasticity": 200, "smoothing": 32,
}

SEQUENCES = {"allen-cahn", "dynamics", "fracture"}
BOUNDED = {"obstacle", "clamped-beam", "contact", "fracture", "deblurring"}
