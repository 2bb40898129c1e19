import django.db.models.deletion
from django.db import migrations, models

import indexadmin.trail.fields
import indexadmin.trail.models.events


class Migration(migrations.Migration):
    dependencies = [
        ("indices", "0005_hand_over"),
        ("oversight", "0001_initial"),
        ("trail", "0002_outbox"),
    ]

    operations = [
        migrations.CreateModel(
            name="Explanation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                ("variant", models.TextField()),
                ("ours", indexadmin.trail.fields.ExactField(null=True)),
                ("theirs", indexadmin.trail.fields.ExactField()),
                (
                    "body",
                    models.JSONField(
                        default=list, encoder=indexadmin.trail.models.events.ExactJSONEncoder
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="LaunchRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("terms", models.TextField(blank=True)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="report",
            name="one_report_a_period",
        ),
        migrations.AddField(
            model_name="report",
            name="index",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reports",
                to="indices.index",
            ),
        ),
        migrations.AddConstraint(
            model_name="report",
            constraint=models.UniqueConstraint(
                fields=("first", "last", "index"), name="one_report_a_period", nulls_distinct=False
            ),
        ),
        migrations.AddField(
            model_name="explanation",
            name="event",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="trail.event"
            ),
        ),
        migrations.AddField(
            model_name="explanation",
            name="index",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="explanations",
                to="indices.index",
            ),
        ),
        migrations.AddField(
            model_name="explanation",
            name="source_file",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="trail.sourcefile",
            ),
        ),
        migrations.AddField(
            model_name="launchrequest",
            name="event",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="trail.event"
            ),
        ),
        migrations.AddField(
            model_name="launchrequest",
            name="index",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="launch_requests",
                to="indices.index",
            ),
        ),
    ]
