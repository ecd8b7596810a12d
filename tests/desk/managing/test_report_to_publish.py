from audit_flows import Audit, AuditPlan, register_population
from tests.support.managing import home


def test_the_page_links_to_a_report_without_values_if_there_is_a_claim(manager):
    register_population("p", [{"x": 1}] * 100)
    audit = Audit.start(AuditPlan(name="audit", population="p", claim="mean > 0.5"))
    Audit.start(AuditPlan(name="estimate", population="p", width=0.2))
    [item] = audit.draw(1)
    audit.record({item.id: True}, notes={item.id: "signed Yorick"})
    link = f"{home()}/report.html?no-values"
    assert link in manager.get(home()).text
    assert "no-values" not in manager.get(home("estimate")).text
    sent = manager.get(link)
    assert "audit-report-without-values.html" in sent.headers["content-disposition"]
    assert audit.result().head in sent.text
    assert "Yorick" not in sent.text
