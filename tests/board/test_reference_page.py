import pytest

from tests.board.visitors import open_board, press, shows

pytestmark = pytest.mark.browser


def test_a_dispatcher_tries_a_request_out_and_no_other_host_is_asked(browser, depot):
    page, asked = open_board(browser, depot), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{depot.url}/docs")
    page.get_by_text("/v1/traffic", exact=True).click()
    press(page, "Try it out")
    page.locator("textarea").fill('{"factor": null}')
    press(page, "Execute")
    shows(page.locator(".live-responses-table tbody .response-col_status"), "20")
    assert page.errors == [] and all(url.startswith((depot.url, "data:")) for url in asked)
