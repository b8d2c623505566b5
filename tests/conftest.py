import os

from hypothesis import HealthCheck, settings

os.environ["MKVC_DEBUG"] = "1"  # an internal failure raises, and is not reported as a diagnostic

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")
