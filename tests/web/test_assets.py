def test_only_assets_are_served(client):
    assert client().get("/static/..%2Fapp.py").status_code == 404


def test_an_unchanged_asset_is_not_sent_again(client):
    http = client()
    tag = http.get("/static/site.css").headers["etag"]
    assert http.get("/static/site.css", headers={"If-None-Match": tag}).status_code == 304
