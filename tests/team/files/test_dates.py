"""Dates as Jira writes them in each language, and labels that only look like dates."""

from datetime import date

import pytest

from swdev_team.files.dates import full_date, is_period

MONTHS = {
    "English": "Jan Feb Mar Apr May Jun Jul Aug Sept Oct Nov Dec",
    "Spanish": "ene. feb. mar. abr. may. jun. jul. ago. sept. oct. nov. dic.",
    "Portuguese": "jan fev mar abr mai jun jul ago set out nov dez",
    "Portuguese in full": "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro "
    "dezembro",
    "French": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "French in capitals": "JANV FEVR MARS AVR MAI JUIN JUIL AOUT SEPT OCT NOV DEC",
    "German": "Jän. Feb. März Apr. Mai Juni Juli Aug. Sep. Okt. Nov. Dez.",
}
TIMES = ["", " 9:05 PM", " 9:05\u202fp.\xa0m.", "\xa09:05 da tarde", " 9:05 nachm.", ", 21:05"]


@pytest.mark.parametrize("language", MONTHS)
def test_every_month_is_read_with_any_time_of_day(language):
    for month, name in enumerate(MONTHS[language].split(), 1):
        for time in TIMES:
            assert full_date(f"07/{name}/24{time}", "mdy") == date(2024, month, 7)


def test_tuesday_is_not_march():
    assert full_date("mardi 6 janvier 2026", "dmy") == date(2026, 1, 6)
    assert full_date("martes, 6 de enero de 2026", "dmy") == date(2026, 1, 6)


@pytest.mark.parametrize("label", ["Setup", "Outage", "five weeks ago"])
def test_words_that_begin_like_a_month_are_no_dates(label):
    assert not is_period(label)
