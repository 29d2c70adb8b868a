"""The report of a stored run, as blocks that a test can inspect."""

from cauce.tasks.report.language import Language
from cauce.tasks.report.study_page import study_page
from cauce.tasks.store.database.stored_run import open_folder


def page_of(folder, language="en", **row):
    with open_folder(folder, folder.row() | row) as run:
        return study_page(run, Language(language))


def blocks(page, kind):
    return [block for section in page.sections for block in section.blocks if isinstance(block, kind)]
