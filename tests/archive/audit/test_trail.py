from bench.archive.audit.inspection import inspect_archive
from bench.archive.audit.trail import trail


def test_the_trail_is_paged_whole(story):
    archive, _ = story
    page = trail(archive, limit=7)
    hashes = [entry.hash for entry in page.entries]
    while page.next:
        page = trail(archive, page.next, 7)
        hashes += [entry.hash for entry in page.entries]
    assert len(set(hashes)) == len(hashes) == inspect_archive(archive).entries
