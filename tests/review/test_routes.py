"""The routes of a queue of one type, as a program calls them."""


def test_a_program_queues_groups_adds_and_decides(case, connect):
    client = connect(case.workspace)

    def ask(route, **body):
        answer = client.post(f"/api/review/{case.id}/{route}", json={"reviewer": "Ada", **body})
        assert answer.status_code == 200, answer.json
        return answer.json

    queue = ask("queue")
    ids, set = [row[0] for row in queue["events"]], queue["set"]
    assert ask("grouping", set=set) == {"ids": ids, "groups": [0, 1] * 5}
    cards = ask("groups", set=set, ids=ids[:3])["cards"]
    assert [(c["group"], c["channel"], len(c["members"])) for c in cards] == [
        (0, "T7", 2),
        (1, "C4", 1),
    ]
    assert ask("add", kind="spike", time=6.03, channels=["T7"])["event"][0] == ids[0]
    id, *added = ask("add", kind="seizure", time=12.0, channels=["C4"])["event"]
    assert added == [12, 10, "C4", None, "added"]
    step = {"token": "t", "action": "decide", "scope": "event", "set": None}
    news = ask(
        "steps", **step, changes=[[id, "verdict", None, "accepted"]], kind="seizure", cursor=0
    )
    assert (news["conflicts"], news["events"]) == ([], [[id, *added]])
    assert [entry["value"] for entry in ask("history", id=id)["entries"]] == ["accepted"]
    near = ask("event", set=set, kind="spike", id=ids[0], onset=6, montage="longitudinal")
    assert [row["label"] for row in near["rows"] if row["peak"]] == ["F7-T7", "T7-P7"]
