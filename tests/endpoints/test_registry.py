import pytest

from fetchers.catalogs.listings import Listing, defaults
from reasoner.errors import SamewiseError
from reasoner.store.endpoints import EndpointRegistry

URL = "http://a.example/sparql"


def asked(registry):
    return {endpoint.url: endpoint.trusted for endpoint in registry.to_ask()}


def test_a_new_workspace_has_the_defaults_until_they_are_removed(catalog):
    assert asked(EndpointRegistry(catalog)) == {listing.url: False for listing in defaults()} != {}
    EndpointRegistry(catalog).remove(None)
    assert asked(EndpointRegistry(catalog)) == {}


def test_given_endpoints_keep_their_profiles_and_stay_off_the_list(registry):
    [endpoint] = registry.given([URL, " HTTP://A.example/sparql#x"])
    endpoint.profile["sparql10"] = True
    registry.remember([endpoint])
    assert endpoint.trusted and asked(registry) == {}
    assert registry.given([URL])[0].profile == {"sparql10": True}
    registry.merge([Listing(URL)], "catalog")
    assert asked(registry) == {URL: False}


def test_an_added_url_replaces_its_other_spelling(registry):
    registry.merge([Listing("https://a.example/sparql/")], "catalog")
    registry.add([URL])
    assert registry.merge([Listing("https://a.example/sparql")], "catalog").known == [URL]
    assert asked(registry) == {URL: True}


def test_removed_endpoints_come_back_only_on_request_and_without_trust(registry):
    registry.add([URL])
    registry.remove([URL])
    assert registry.merge([Listing("https://a.example/sparql/")], "catalog").removed == [URL]
    assert asked(registry) == {}
    registry.merge([Listing(URL)], "catalog", restore=True)
    assert asked(registry) == {URL: False}


def test_a_failed_check_counts_until_the_next_one(registry):
    registry.add([URL])
    registry.record_checks({URL: "down"})
    assert asked(registry) == {}
    registry.record_checks({URL: ""})
    assert asked(registry) == {URL: True}


def test_one_bad_url_changes_nothing(registry):
    registry.add([URL])
    with pytest.raises(SamewiseError, match="not among"):
        registry.remove([URL, "http://b.example/"])
    with pytest.raises(SamewiseError, match="not an http"):
        registry.add(["http://b.example/", "b.example"])
    assert asked(registry) == {URL: True}
