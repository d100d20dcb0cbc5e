from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0013_search_indexes"),
    ]

    operations = [
        migrations.AlterField(
            model_name="membership",
            name="role",
            field=models.CharField(
                choices=[
                    ("support", "Support"),
                    ("viewer", "Viewer"),
                    ("preparer", "Preparer"),
                    ("approver", "Approver"),
                    ("administrator", "Administrator"),
                ],
                max_length=20,
            ),
        ),
    ]
