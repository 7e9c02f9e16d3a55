"""The forms that do not come from a spec."""

from typing import Any

from django import forms
from django.contrib.auth.forms import UserCreationForm
from django.utils.text import slugify

from fadeworks.scenarios.models import DESCRIPTION_LENGTH, NAME_LENGTH
from fadeworks.teams.models import Team, User


class SetupForm(UserCreationForm[User]):
    team = forms.CharField(
        label="Team name", max_length=50, help_text="Scenarios and results belong to a team."
    )

    class Meta:
        model = User
        fields = ["username"]
        help_texts = {"username": "Letters, digits and @ . + - _"}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password1"].help_text = "At least 8 characters, and not a common one."
        self.fields["password2"].help_text = ""

    def clean_team(self) -> str:
        name: str = self.cleaned_data["team"]
        if not slugify(name):
            raise forms.ValidationError(
                "Include a Latin letter or a digit: the API names a team by them."
            )
        return name

    @property
    def team_slug(self) -> str:
        return slugify(str(self.cleaned_data["team"]))[:50]


class ScenarioForm(forms.Form):
    name = forms.CharField(max_length=NAME_LENGTH)
    description = forms.CharField(
        max_length=DESCRIPTION_LENGTH, required=False, widget=forms.Textarea({"rows": 2})
    )


class _TeamForm(forms.Form):
    def __init__(self, user: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["team"] = forms.ModelChoiceField(
            Team.objects.visible_to(user), empty_label=None
        )


class NewScenarioForm(_TeamForm, ScenarioForm):
    pass


class UploadForm(_TeamForm):
    name = forms.CharField(
        max_length=NAME_LENGTH, required=False, help_text="By default the first file's."
    )


class RevisionForm(ScenarioForm):
    based_on = forms.IntegerField(widget=forms.HiddenInput)


class TokenForm(forms.Form):
    name = forms.CharField(label="Name of the new token", max_length=100)
