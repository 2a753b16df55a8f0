import pytest

from jpso_jax.formats.plans import helper
from jpso_jax.model.errors import InputError
from tests.plans.tool import started
from tests.support import unavailable


@pytest.fixture(scope="session", autouse=True)
def _java():
    try:
        helper.call(started)
    except InputError as error:
        unavailable(str(error))
