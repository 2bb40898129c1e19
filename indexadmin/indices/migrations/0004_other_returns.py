from django.db import migrations, models

import indexadmin.trail.models.events


class Migration(migrations.Migration):
    dependencies = [
        ("indices", "0003_states"),
    ]

    operations = [
        migrations.AddField(
            model_name="close",
            name="other_returns",
            field=models.JSONField(
                encoder=indexadmin.trail.models.events.ExactJSONEncoder, null=True
            ),
        ),
        migrations.AddField(
            model_name="forwardcorrection",
            name="other_returns",
            field=models.JSONField(
                encoder=indexadmin.trail.models.events.ExactJSONEncoder, null=True
            ),
        ),
        migrations.AddField(
            model_name="opening",
            name="other_returns",
            field=models.JSONField(
                encoder=indexadmin.trail.models.events.ExactJSONEncoder, null=True
            ),
        ),
    ]
