from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.models import Alert
from indexadmin.workers import trail
from tests.support.cast import acting


def test_an_open_alert_is_mailed_once_and_only_to_administrators(
    administrator, auditor, mailoutbox
):
    for _ in range(2):
        raise_alert(acting(None), key="feed", message="The feed is silent.\nBcc: x@example.org")
        trail.mail_alerts(acting(None))
        trail.send_mail(acting(None))
    (mail,) = mailoutbox
    assert mail.message()["Subject"].startswith("Alert: The feed is silent. Bcc")
    assert mail.recipients() == ["administrator@example.org"]
    assert mail.body.endswith("/alerts/\n")


def test_a_cleared_alert_can_be_raised_anew(db):
    first = raise_alert(acting(None), key="feed", message="Silent")
    clear_alert(acting(None), key="feed")
    clear_alert(acting(None), key="feed")
    assert raise_alert(acting(None), key="feed", message="Silent") != first
    assert [alert.is_open for alert in Alert.objects.order_by("pk")] == [False, True]
