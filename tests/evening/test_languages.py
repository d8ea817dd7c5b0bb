import re
from pathlib import Path
from typing import get_args

import pytest

from antroute_i18n.catalogues import FILES, SOURCE, catalogue, first_known
from antroute_settings.business import Language

SERVICES = Path(__file__).parents[2] / "services"
CALL = re.compile(r'\b(?:t\(|plural\(|translate\(\s*language,)\s*"([^"]+)"')
IN_USE = {
    text for suffix in ("js", "py") for path in SERVICES.rglob(f"*.{suffix}") for text in CALL.findall(path.read_text())
}


@pytest.mark.parametrize("language", FILES)
def test_a_catalogue_has_every_text_with_its_placeholders_and_says_who_translated_it(language):
    assert catalogue(language).keys() == IN_USE
    for text, translation in catalogue(language).items():
        for form in [translation] if isinstance(translation, str) else translation:
            assert sorted(re.findall(r"\{.*?\}", form)) == sorted(re.findall(r"\{.*?\}", text))
    assert "model-translated" in FILES[language].read_text()


def test_messages_can_be_sent_in_every_language():
    assert set(get_args(Language)) == {SOURCE, *FILES}


@pytest.mark.parametrize(
    ("header", "language"), [("pt-BR,en;q=0.8", "pt"), ("fi, FR;q=0.5", "fr"), ("en-GB,de", "en"), ("", "en")]
)
def test_the_first_known_language_is_used(header, language):
    assert first_known(header.split(",")) == language
