def follow(page, title):
    """Click a link of the sidebar, after opening its group if that is shut."""
    link = page.locator("#nav-sidebar").get_by_role("link", name=title, include_hidden=True).first
    if not link.is_visible():
        link.locator("xpath=../summary").click()
    link.click()
