"""Where the books are kept."""

import os

from counterfoil import data_folder
from counterfoil.settings import connection, environment

DATA_DIR = data_folder.locate()
DEMO = environment.flag("COUNTERFOIL_DEMO")

# The sample books are always embedded, so that they can never land in a real database.
EMBEDDED_DATABASE = DEMO or not os.environ.get("DATABASE_URL")
SCHEMA = "" if EMBEDDED_DATABASE else environment.identifier("COUNTERFOIL_SCHEMA")
DATABASES = {
    "default": connection.embedded(DATA_DIR, demo=DEMO)
    if EMBEDDED_DATABASE
    else connection.external(os.environ["DATABASE_URL"], SCHEMA)
}
if not DEMO and os.environ.get("REPLICA_DATABASE_URL"):
    DATABASES["replica"] = connection.replica(os.environ["REPLICA_DATABASE_URL"], SCHEMA)
REPLICA_MAX_LAG = environment.count("COUNTERFOIL_REPLICA_MAX_LAG_SECONDS", default=10, least=0)
DATABASE_TIMEOUT = environment.count("COUNTERFOIL_DATABASE_TIMEOUT", default=30, least=0)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
