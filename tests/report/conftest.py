import pytest


@pytest.fixture
def visit(browser):
    """Open a report with no network, and fail on any request or error."""
    context, problems = browser.new_context(offline=True), []

    def open_page(path, width=1100):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on(
            "request", lambda request: request.url != path.as_uri() and problems.append(request.url)
        )
        page.on("pageerror", problems.append)
        page.on(
            "console", lambda message: message.type == "error" and problems.append(message.text)
        )
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield open_page
    context.close()
    assert not problems
