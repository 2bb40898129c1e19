from django.db import migrations

import indexadmin.trail.fields


class Migration(migrations.Migration):
    dependencies = [("live", "0002_plain_names")]

    operations = [
        migrations.AddField("tick", "traded_value", indexadmin.trail.fields.ExactField(null=True)),
    ]
