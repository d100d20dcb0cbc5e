"""Random runs of every operation of both apps, compared with the plain Python in `rules`."""

import pytest

pytest.register_assert_rewrite("tests.model.comparison", "tests.model.run")
